package org.cartulary;

import static org.cartulary.Samples.*;
import static org.junit.jupiter.api.Assertions.*;

import ca.uhn.fhir.rest.api.EncodingEnum;
import ca.uhn.fhir.rest.api.PreferReturnEnum;
import ca.uhn.fhir.rest.api.SearchStyleEnum;
import ca.uhn.fhir.rest.api.SummaryEnum;
import ca.uhn.fhir.rest.client.apache.GZipContentInterceptor;
import ca.uhn.fhir.rest.server.exceptions.*;
import java.util.HashSet;
import java.util.List;
import org.hl7.fhir.r4.model.*;

/** FHIR's own interactions. */
class RestTest extends Interop {
  @Everywhere
  void describesItself(String base, EncodingEnum format) {
    connect(base, format);
    var statement = client.capabilities().ofType(CapabilityStatement.class).execute();
    assertEquals("4.0.1", statement.getFhirVersion().toCode());
    assertFalse(Judge.errorsIn("{\"resourceType\":\"List\"}").isEmpty(), "The judge can object.");
  }

  @Everywhere
  void keepsWhatItIsSentInEitherFormat(String base, EncodingEnum format) {
    connect(base, format);
    client.registerInterceptor(new GZipContentInterceptor());
    var sent = patient();
    var id = client.create().resource(sent).execute().getId();
    var read = client.read().resource(Patient.class).withId(id);
    var stored = (format == EncodingEnum.XML ? read.encodedJson() : read.encodedXml()).execute();
    stored.setId((String) null).setMeta(null);
    var parser = Judge.FHIR.newJsonParser();
    assertEquals(parser.encodeResourceToString(sent), parser.encodeResourceToString(stored));
  }

  @Everywhere
  void updatesPatchesAndKeepsHistory(String base, EncodingEnum format) {
    connect(base, format);
    var id = patient.getIdElement().toUnqualifiedVersionless();
    assertNull(client.read().resource(Patient.class).withId(id).ifVersionMatches("1").returnNull().execute());
    client.update().resource(patient.setActive(true)).execute();
    assertThrows(PreconditionFailedException.class, () -> client.update().resource(patient).execute());
    client.patch().withBody("[{\"op\":\"add\",\"path\":\"/gender\",\"value\":\"other\"}]").withId(id).execute();

    var patch = new Parameters();
    var operation = patch.addParameter().setName("operation");
    operation.addPart().setName("type").setValue(new CodeType("delete"));
    operation.addPart().setName("path").setValue(new StringType("Patient.active"));
    var outcome = client.patch().withFhirPatch(patch).withId(id).prefer(PreferReturnEnum.OPERATION_OUTCOME).execute();
    assertNotNull(outcome.getOperationOutcome());

    assertEquals(4, client.history().onInstance(id).returnBundle(Bundle.class).execute().getEntry().size());
    assertTrue(client.read().resource(Patient.class).withId(id.withVersion("2")).execute().getActive());
    var same = Patient.IDENTIFIER.exactly().code(patient.getIdentifierFirstRep().getValue());
    var found = client.create().resource(patient()).conditional().where(same).execute();
    assertEquals(id.getIdPart(), found.getId().getIdPart());
  }

  @Everywhere
  void searchesPagesAndIncludes(String base, EncodingEnum format) {
    connect(base, format);
    for (int i = 0; i < 3; i++) client.create().resource(document(patient)).execute();
    var own = DocumentReference.PATIENT.hasId(patient.getIdElement().getIdPart());

    for (var style : SearchStyleEnum.values()) {
      var seen = new HashSet<String>();
      var page =
          client.search().forResource(DocumentReference.class).where(own)
              .and(DocumentReference.AUTHOR.hasChainedProperty(Practitioner.FAMILY.matches().value("oka")))
              .and(DocumentReference.DATE.afterOrEquals().day("2020-01-01"))
              .include(DocumentReference.INCLUDE_PATIENT).revInclude(ListResource.INCLUDE_ITEM)
              .sort().descending(DocumentReference.DATE).count(2).usingStyle(style)
              .returnBundle(Bundle.class).execute();
      page.getEntry().forEach(entry -> seen.add(entry.getFullUrl()));
      client.loadPage().next(page).execute().getEntry().forEach(entry -> seen.add(entry.getFullUrl()));
      assertEquals(List.of(3, 7), List.of(page.getTotal(), seen.size()));
    }

    String url = "DocumentReference?patient=" + patient.getIdElement().getIdPart();
    for (var summary : List.of(SummaryEnum.TRUE, SummaryEnum.TEXT, SummaryEnum.DATA, SummaryEnum.COUNT)) {
      assertEquals(3, client.search().byUrl(url).summaryMode(summary).returnBundle(Bundle.class).execute().getTotal());
    }
    var part = client.search().byUrl(url).elementsSubset("author").returnBundle(Bundle.class).execute();
    assertFalse(((DocumentReference) part.getEntryFirstRep().getResource()).hasSubject());
    var warned =
        client.search().byUrl(url + "&colour=red").withAdditionalHeader("Prefer", "handling=lenient")
            .returnBundle(Bundle.class).execute();
    assertInstanceOf(OperationOutcome.class, warned.getEntry().get(3).getResource());
  }

  @Everywhere
  void runsABatch(String base, EncodingEnum format) {
    connect(base, format);
    var batch = new Bundle().setType(Bundle.BundleType.BATCH);
    add(batch, document(patient));
    add(batch, document(patient).setSubject(new Reference("Patient/nobody")));
    for (String url : List.of(to(patient).getReference(), "List?patient=" + to(patient).getReference())) {
      batch.addEntry().getRequest().setMethod(Bundle.HTTPVerb.GET).setUrl(url);
    }
    var answers = client.transaction().withBundle(batch).execute().getEntry();
    assertEquals(
        List.of("201 Created", "400 Bad Request", "200 OK", "200 OK"),
        answers.stream().map(entry -> entry.getResponse().getStatus()).toList());
  }

  @Everywhere
  void validatesAndRefuses(String base, EncodingEnum format) {
    connect(base, format);
    var wrong = document(patient);
    wrong.getContentFirstRep().getAttachment().setSize(8);
    for (var pair : List.of(List.of(document(patient), "information"), List.of(wrong, "error"))) {
      var outcome = (OperationOutcome) client.validate().resource((Resource) pair.get(0)).execute().getOperationOutcome();
      assertEquals(pair.get(1), outcome.getIssueFirstRep().getSeverity().toCode());
    }

    var refusal = assertThrows(InvalidRequestException.class, () -> client.create().resource(wrong).execute());
    var issue = ((OperationOutcome) refusal.getOperationOutcome()).getIssueFirstRep();
    assertEquals("XDSRepositoryMetadataError", issue.getDetails().getCodingFirstRep().getCode());
    assertThrows(InvalidRequestException.class, () -> client.search().byUrl("List?patient:x=1").execute());
    assertThrows(ResourceNotFoundException.class, () -> client.read().resource("List").withId("none").execute());
    assertThrows(MethodNotAllowedException.class, () -> client.delete().resource(patient).execute());

    var queued = client.create().resource(patient()).withAdditionalHeader("Prefer", "respond-async").execute();
    assertEquals(202, queued.getResponseStatusCode());
  }
}
