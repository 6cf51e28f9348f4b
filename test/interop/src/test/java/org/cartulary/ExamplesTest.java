package org.cartulary;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** HL7's own examples come out equal in their release, and valid in each other one. */
class ExamplesTest {
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final HttpClient HTTP = HttpClient.newHttpClient();
  private static final List<Release> WITH_EXAMPLES = List.of(Release.STU3, Release.R4, Release.R4B);
  private static final String DOCUMENT = "DocumentReference-example";

  private String base;
  private Release release;

  static Stream<Arguments> examples() {
    var names = List.of(DOCUMENT, "DocumentManifest-example", "DocumentManifest-654789", "Bundle-xds");
    return WITH_EXAMPLES.stream().flatMap(own -> names.stream().map(name -> Arguments.of(own, name)));
  }

  static Stream<Arguments> serversAndReleases() {
    return Stream.of(System.getProperty("servers").split(","))
        .flatMap(base -> WITH_EXAMPLES.stream().map(own -> Arguments.of(base, own)));
  }

  @ParameterizedTest
  @EnumSource(Release.class)
  void theJudgeOfEachReleaseFindsFaults(Release judged) {
    assertFalse(judged.errorsIn("{\"resourceType\":\"DocumentManifest\",\"status\":\"current\"}").isEmpty());
  }

  @ParameterizedTest(name = "{1} of {0}")
  @MethodSource("examples")
  void convertedOfflineAsTheyStand(Release own, String name) throws Exception {
    String example = example(own, name);
    for (Release other : Release.values()) {
      if (other == own) continue;
      String there = convert(example, own, other, "xml");
      assertEquals(List.of(), other.errorsIn(there), there);
      assertEquals(own.understood(example), own.understood(convert(there, other, own, "json")));
    }
  }

  @ParameterizedTest(name = "{1} at {0}")
  @MethodSource("serversAndReleases")
  void theDocumentAndItsManifests(String base, Release own) throws Exception {
    connect(base, own);
    String run = UUID.randomUUID().toString();
    send("PUT", "Patient/xcda", JSON.readTree("{\"resourceType\":\"Patient\",\"id\":\"xcda\"}"));

    // The example appends itself, which no new document can. It is given a twin to append.
    ObjectNode twin = mended(DOCUMENT, "");
    twin.remove("relatesTo");
    String appended = "DocumentReference/" + send("POST", "DocumentReference", twin).get("id").asText();
    comesOut(mended(DOCUMENT, appended));

    ObjectNode manifest = mended("DocumentManifest-example", appended);
    ((ObjectNode) manifest.get("masterIdentifier")).put("value", run);
    comesOut(manifest);
    comesOut(mended("DocumentManifest-654789", appended));
  }

  @ParameterizedTest(name = "{1} at {0}")
  @MethodSource("serversAndReleases")
  void theXdsBundle(String base, Release own) throws Exception {
    connect(base, own);
    String text = example(own, "Bundle-xds");
    JsonNode answer = send("POST", "", JSON.readTree(text));
    assertEquals(List.of(), own.errorsIn(answer.toString()));

    List<String> stored = new ArrayList<>();
    for (JsonNode location : answer.findValues("location"))
      stored.add(location.asText().replaceAll("/_history.*", ""));
    List<String> local = List.of("Patient/a2", "Practitioner/a3", "Practitioner/a4");
    for (int i = 0; i < local.size(); i++)
      text = text.replace('"' + local.get(i) + '"', '"' + stored.get(i + 1) + '"');
    String bytes = "(?<!\\\\)\"http://localhost:9556/svc/fhir/Binary/[-\\w]+\"";
    text = text.replaceAll(bytes, '"' + url(own, stored.get(4)) + '"');

    JsonNode entries = JSON.readTree(text).get("entry");
    for (int i = 0; i < entries.size(); i++)
      isStoredAs(stored.get(i), (ObjectNode) entries.get(i).get("resource"));
  }

  private void connect(String base, Release own) {
    this.base = base;
    release = own;
  }

  /** An example whose members and targets exist, or are plainly on another server, as the rules require. */
  private ObjectNode mended(String name, String document) throws Exception {
    return (ObjectNode)
        JSON.readTree(
            example(release, name)
                .replace("\"DocumentReference/example\"", '"' + document + '"')
                .replace("\"DiagnosticReport/", "\"https://elsewhere.test/DiagnosticReport/"));
  }

  private void comesOut(ObjectNode sent) throws Exception {
    String type = sent.get("resourceType").asText();
    isStoredAs(type + "/" + send("POST", type, sent).get("id").asText(), sent);
  }

  private void isStoredAs(String reference, ObjectNode sent) throws Exception {
    for (String format : List.of("json", "xml")) {
      for (Release other : Release.values()) {
        String text = new String(get(url(other, reference) + "?_format=" + format), UTF_8);
        assertEquals(List.of(), other.errorsIn(text), text);
        if (other != release) continue;
        ObjectNode read = (ObjectNode) JSON.readTree(release.understood(text));
        JsonNode expected = JSON.readTree(release.understood(sent.toString()));
        restoreContained(read, expected);
        assertEquals(comparable(expected, expected), comparable(read, expected));
      }
    }
  }

  /** A contained document with bytes is stored by itself. This puts it back where it was sent. */
  private void restoreContained(ObjectNode read, JsonNode sent) throws Exception {
    if (!sent.at("/content/0/reference").asText().equals("#a1")) return;
    var document = (ObjectNode) JSON.readTree(get(url(release, read.at("/content/0/reference").asText())));
    document.put("id", "a1").remove("meta");
    ((ArrayNode) read.get("contained")).insert(1, document);
    ((ObjectNode) read.at("/content/0")).put("reference", "#a1");
  }

  /** Without what the server gives a record: its id, its version, and a home for its bytes. */
  private JsonNode comparable(JsonNode resource, JsonNode sent) throws Exception {
    ObjectNode copy = resource.deepCopy();
    copy.remove("id");
    if (copy.withObject("/meta").remove(List.of("versionId", "lastUpdated")).isEmpty()) copy.remove("meta");
    for (JsonNode parent : copy.findParents("contentType")) {
      ObjectNode attachment = (ObjectNode) parent;
      String url = attachment.path("url").asText();
      if (!url.startsWith(base)) continue;
      byte[] bytes = get(url);
      assertEquals(bytes.length, attachment.path("size").asInt(bytes.length));
      attachment.remove(List.of("size", "hash"));
      if (!sent.toString().contains(url))
        attachment.put("data", Base64.getEncoder().encodeToString(bytes)).remove("url");
    }
    for (JsonNode member : copy.findParents("pAttachment")) ((ObjectNode) member).remove("extension");
    return copy;
  }

  private static String example(Release own, String name) throws Exception {
    Path file = Path.of(System.getProperty("examples." + own.path()), name + ".json");
    return Files.readString(file).replace("\ufeff", "");
  }

  private static String convert(String text, Release from, Release to, String format) throws Exception {
    var command = new ArrayList<>(List.of("node", System.getProperty("cli"), "convert", "--as-is"));
    command.addAll(List.of("--from", from.path(), "--to", to.path(), "--format", format, "-"));
    Process process = new ProcessBuilder(command).redirectErrorStream(true).start();
    try (var input = process.getOutputStream()) {
      input.write(text.getBytes(UTF_8));
    }
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertEquals(0, process.waitFor(), output);
    return output;
  }

  private String url(Release in, String path) {
    return base + (in == Release.R4 ? "" : "/" + in.path()) + "/" + path;
  }

  private JsonNode send(String method, String path, JsonNode body) throws Exception {
    var request =
        HttpRequest.newBuilder(URI.create(url(release, path)))
            .header("Content-Type", "application/fhir+json")
            .method(method, HttpRequest.BodyPublishers.ofString(body.toString()));
    var response = HTTP.send(request.build(), BodyHandlers.ofString());
    assertTrue(response.statusCode() < 300, response.body());
    return JSON.readTree(response.body());
  }

  private static byte[] get(String url) throws Exception {
    var response = HTTP.send(HttpRequest.newBuilder(URI.create(url)).build(), BodyHandlers.ofByteArray());
    assertEquals(200, response.statusCode(), url);
    return response.body();
  }
}
