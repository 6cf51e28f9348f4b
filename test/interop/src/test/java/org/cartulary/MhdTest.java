package org.cartulary;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.cartulary.Samples.*;
import static org.junit.jupiter.api.Assertions.*;

import ca.uhn.fhir.rest.api.EncodingEnum;
import java.util.Date;
import java.util.List;
import org.hl7.fhir.r4.model.*;
import org.hl7.fhir.r4.model.Enumerations.DocumentReferenceStatus;

/** MHD's transactions, from senders of release 3 and of release 4. */
class MhdTest extends Interop {
  private <T extends Resource> T only(Class<T> type, String query) {
    var identifier = patient.getIdentifierFirstRep();
    String url = "%s?patient.identifier=%s|%s&%s".formatted(
        Judge.FHIR.getResourceType(type), identifier.getSystem(), identifier.getValue(), query);
    var found = client.search().byUrl(url).returnBundle(Bundle.class).execute();
    assertEquals(1, found.getTotal(), url);
    return type.cast(found.getEntryFirstRep().getResource());
  }

  private byte[] bytesOf(DocumentReference document) {
    String url = document.getContentFirstRep().getAttachment().getUrl();
    return client.read().resource(Binary.class).withUrl(url).execute().getData();
  }

  @Everywhere
  void aListIsFoundAsAManifest(String base, EncodingEnum format) {
    connect(base, format);
    var bundle = provide(MHD + "StructureDefinition/IHE.MHD.Minimal.ProvideBundle", patient);
    String document = bundle.getEntry().get(1).getFullUrl();
    var set = list("submissionset", patient, document, add(bundle, list("folder", patient, document)));
    set.addExtension(MHD + "StructureDefinition/ihe-sourceId", new Identifier().setValue("urn:oid:2.999.1"));
    for (String recipient : List.of("Practitioner/gp", "Group/ward")) {
      set.addExtension(MHD + "StructureDefinition/ihe-intendedRecipient", new Reference(recipient));
    }
    set.setDate(new Date()).setSource(new Reference(author())).addNote().setText("Urgent");
    add(bundle, set);
    var answer = client.transaction().withBundle(bundle).withAdditionalHeader("Prefer", "return=representation").execute();
    assertTrue(answer.getEntry().stream().allMatch(entry -> entry.getResponse().getStatus().startsWith("201")));

    assertEquals("Urgent", only(ListResource.class, "code=submissionset&source.given=Ada").getNoteFirstRep().getText());
    assertEquals("urn:oid:2.999.1", only(DocumentManifest.class, "recipient=Practitioner/gp").getSource());
    var original = only(DocumentReference.class, "status=current");
    assertArrayEquals(HELLO, bytesOf(original));

    var replacement = document(patient);
    replacement.addRelatesTo().setCode(DocumentReference.DocumentRelationshipType.REPLACES).setTarget(to(original));
    client.create().resource(replacement).execute();
    assertEquals(2, only(ListResource.class, "code=folder").getEntry().size());
    assertEquals(to(original).getReference(), to(only(DocumentReference.class, "status=superseded")).getReference());
  }

  @Everywhere
  void aManifestIsFoundAsAList(String base, EncodingEnum format) {
    connect(base, format);
    var bundle = provide("http://ihe.net/fhir/StructureDefinition/IHE_MHD_Provide_Minimal_DocumentBundle", patient);
    var set = new DocumentManifest().setMasterIdentifier(uniqueId()).setSubject(to(patient));
    set.setStatus(DocumentReferenceStatus.CURRENT).setCreated(new Date()).setSource("urn:oid:2.999.1");
    set.addAuthor(new Reference(new Organization().setName("North"))).addAuthor(new Reference(author()));
    set.addAuthor(new Reference("Device/scanner")).addRelated().setIdentifier(uniqueId());
    add(bundle, set.addContent(new Reference(bundle.getEntry().get(1).getFullUrl())));
    client.transaction().withBundle(bundle).withAdditionalHeader("Prefer", "return=OperationOutcome").execute();

    var list = only(ListResource.class, "code=submissionset&status=current&sourceId=urn:oid:2.999.1");
    client.update().resource(list.setStatus(ListResource.ListStatus.RETIRED)).execute();
    assertEquals(3, only(DocumentManifest.class, "status=superseded").getAuthor().size());
    assertEquals(2, client.history().onInstance(to(list).getReference()).returnBundle(Bundle.class).execute().getTotal());
  }

  @Everywhere
  void leavesAnAuditTrail(String base, EncodingEnum format) throws InterruptedException {
    connect(base, format);
    client.create().resource(document(patient)).execute();
    var document = only(DocumentReference.class, "status=current");
    bytesOf(document);
    client.update().resource(document.setStatus(DocumentReferenceStatus.SUPERSEDED)).execute();

    String url = "AuditEvent?_sort=date&patient=" + to(patient).getReference();
    var trail = new Bundle();
    for (int tries = 0; trail.getTotal() < 5 && tries < 60; tries++) {
      Thread.sleep(500);
      trail = client.search().byUrl(url).returnBundle(Bundle.class).execute();
    }
    var subtypes = trail.getEntry().stream().map(entry -> ((AuditEvent) entry.getResource()).getSubtype());
    assertEquals(
        List.of("create", "ITI-105", "ITI-67", "ITI-68", "update"),
        subtypes.map(codes -> codes.get(codes.size() - 1).getCode()).toList());
  }

  @Everywhere
  void generatesMetadata(String base, EncodingEnum format) {
    connect(base, format);
    for (Resource document : List.of(cda(patient), fhirDocument(patient))) {
      var input = new Parameters();
      input.addParameter().setName("document").setResource(document);
      var output = client.operation().onType(DocumentReference.class).named("$generate-metadata").withParameters(input).execute();
      var made = ((Reference) output.getParameterValue("DocumentReference")).getReferenceElement();
      var reference = only(DocumentReference.class, "_id=" + made.getIdPart());
      assertEquals(to(patient).getReference(), reference.getSubject().getReference());
      only(ListResource.class, "item=" + made.getValue());
      if (document instanceof Bundle) {
        assertEquals(List.of(), Judge.errorsIn(new String(bytesOf(reference), UTF_8)));
      }
    }
  }
}
