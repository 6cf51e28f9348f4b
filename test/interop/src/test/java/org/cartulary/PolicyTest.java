package org.cartulary;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import ca.uhn.fhir.context.FhirContext;
import ca.uhn.fhir.context.support.DefaultProfileValidationSupport;
import ca.uhn.fhir.validation.FhirValidator;
import ca.uhn.fhir.validation.ResultSeverityEnum;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.hl7.fhir.common.hapi.validation.support.CommonCodeSystemsTerminologyService;
import org.hl7.fhir.common.hapi.validation.support.InMemoryTerminologyServerValidationSupport;
import org.hl7.fhir.common.hapi.validation.support.PrePopulatedValidationSupport;
import org.hl7.fhir.common.hapi.validation.support.ValidationSupportChain;
import org.hl7.fhir.common.hapi.validation.validator.FhirInstanceValidator;
import org.hl7.fhir.r4.model.OperationOutcome;
import org.hl7.fhir.r4.model.StructureDefinition;
import org.junit.jupiter.api.Test;

/** Compares the verdicts of $validate with HAPI's, on a package's examples and on broken copies of them. */
class PolicyTest {
  private static final FhirContext FHIR = FhirContext.forR4Cached();
  private static final Path PACKAGE = Path.of(System.getProperty("policy.package"));
  private static final String SERVER = System.getProperty("policy.server");
  private static final String TYPES = "DocumentReference|DocumentManifest|List|Patient";

  private final HttpClient http = HttpClient.newHttpClient();
  private final PrePopulatedValidationSupport definitions = new PrePopulatedValidationSupport(FHIR);

  @Test
  void agreesWithHapi() throws Exception {
    FhirValidator hapi = validator();
    Map<String, Integer> counts = new TreeMap<>();
    List<String> lines = new ArrayList<>();
    List<String> unexplained = new ArrayList<>();

    for (var named : cases().entrySet()) {
      List<String> theirs = errorsOf(hapi, named.getValue());
      List<String> ours = ourErrors(named.getValue());
      String verdict = Verdicts.compare(ours, theirs);
      counts.merge(verdict, 1, Integer::sum);
      String line = String.join("\t", verdict, named.getKey(), ours.toString(), theirs.toString());
      lines.add(line);
      if (verdict.equals(Verdicts.UNEXPLAINED)) unexplained.add(line);
    }

    Files.write(Path.of("target/policy-verdicts.tsv"), lines);
    counts.forEach((verdict, count) -> System.out.printf("%6d  %s%n", count, verdict));
    assertEquals(List.of(), unexplained.stream().limit(20).toList());
    assertTrue(counts.containsKey(Verdicts.VALID) && counts.containsKey(Verdicts.INVALID));
  }

  /** Each example that claims a profile of the package, and its copies. */
  private Map<String, JsonObject> cases() throws IOException {
    Map<String, JsonObject> cases = new LinkedHashMap<>();
    for (Path file : filesIn(PACKAGE.resolve("example"), TYPES)) {
      JsonObject example = JsonParser.parseString(Files.readString(file)).getAsJsonObject();
      JsonObject meta = example.getAsJsonObject("meta");
      if (meta == null || !meta.has("profile")) continue;
      String claim = meta.getAsJsonArray("profile").get(0).getAsString();
      if (!(definitions.fetchStructureDefinition(claim) instanceof StructureDefinition profile)) continue;
      String name = file.getFileName().toString();
      cases.put(name, example);
      // A narrative links to what a change may remove, and is no matter for a profile.
      JsonObject bare = example.deepCopy();
      bare.remove("text");
      Breaker.copiesOf(bare, profile).forEach((change, copy) -> cases.put(name + ": " + change, copy));
    }
    return cases;
  }

  private FhirValidator validator() throws IOException {
    for (Path file : filesIn(PACKAGE, "StructureDefinition|ValueSet|CodeSystem"))
      definitions.addResource(FHIR.newJsonParser().parseResource(Files.readString(file)));
    var chain =
        new ValidationSupportChain(
            new DefaultProfileValidationSupport(FHIR),
            definitions,
            new InMemoryTerminologyServerValidationSupport(FHIR),
            new CommonCodeSystemsTerminologyService(FHIR));
    var instances = new FhirInstanceValidator(chain);
    EmptyTargets.giveTo(instances);
    return FHIR.newValidator().registerValidatorModule(instances);
  }

  private static List<String> errorsOf(FhirValidator hapi, JsonObject resource) {
    return hapi.validateWithResult(resource.toString()).getMessages().stream()
        .filter(message -> message.getSeverity().ordinal() >= ResultSeverityEnum.ERROR.ordinal())
        .map(message -> message.getLocationString() + ": " + message.getMessage().replaceAll("\\s+", " "))
        .toList();
  }

  private List<String> ourErrors(JsonObject resource) throws IOException, InterruptedException {
    var request =
        HttpRequest.newBuilder(URI.create(SERVER + "/" + resource.get("resourceType").getAsString() + "/$validate"))
            .header("Content-Type", "application/fhir+json")
            .POST(HttpRequest.BodyPublishers.ofString(resource.toString()));
    var response = http.send(request.build(), HttpResponse.BodyHandlers.ofString());
    assertEquals(200, response.statusCode(), response.body());
    return FHIR.newJsonParser().parseResource(OperationOutcome.class, response.body()).getIssue().stream()
        .filter(issue -> issue.getSeverity() == OperationOutcome.IssueSeverity.ERROR)
        .map(issue -> (issue.getDetails().hasCoding() ? Verdicts.SHARING_RULE : "") + issue.getExpression() + ": " + issue.getDiagnostics())
        .toList();
  }

  private static List<Path> filesIn(Path folder, String types) throws IOException {
    try (var files = Files.list(folder)) {
      return files.filter(file -> file.getFileName().toString().matches("(" + types + ")-.*\\.json")).sorted().toList();
    }
  }
}
