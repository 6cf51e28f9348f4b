package org.cartulary;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import ca.uhn.fhir.rest.api.EncodingEnum;
import ca.uhn.fhir.rest.client.api.IGenericClient;
import ca.uhn.fhir.rest.server.exceptions.InvalidRequestException;
import java.util.Date;
import java.util.List;
import java.util.UUID;
import org.hl7.fhir.dstu3.model.*;
import org.hl7.fhir.dstu3.model.Enumerations.DocumentReferenceStatus;
import org.junit.jupiter.api.AfterEach;

/** HAPI's STU3 client, with its own model. */
class Stu3ClientTest {
  private final Judge judge = new Judge(Release.STU3::errorsIn);

  @AfterEach
  void everyResponseWasValid() {
    assertEquals(List.of(), judge.errors);
    assertTrue(judge.judged > 1);
  }

  private IGenericClient connect(String base, EncodingEnum format) {
    IGenericClient client = Release.STU3.context.newRestfulGenericClient(base + "/stu3");
    client.setEncoding(format);
    client.registerInterceptor(judge);
    return client;
  }

  @Interop.Everywhere
  void submitsSearchesFetchesAndUpdates(String base, EncodingEnum format) {
    var client = connect(base, format);
    assertEquals("3.0.2", client.capabilities().ofType(CapabilityStatement.class).execute().getFhirVersion());

    var bundle = new Bundle().setType(Bundle.BundleType.TRANSACTION);
    var subject = new Reference(add(bundle, new Patient().setActive(true)));
    var document = new DocumentReference().setStatus(DocumentReferenceStatus.CURRENT).setSubject(subject);
    document.setIndexed(new Date()).setCreatedElement(new DateTimeType("2020-05-01"));
    document.getType().addCoding().setSystem("http://loinc.org").setCode("18842-5");
    String bytes = add(bundle, new Binary().setContentType("text/plain").setContent(Samples.HELLO));
    document.addContent().getAttachment().setContentType("text/plain").setUrl(bytes);
    var manifest = new DocumentManifest().setStatus(DocumentReferenceStatus.CURRENT).setSubject(subject);
    manifest.addContent().setP(new Reference(add(bundle, document)));
    add(bundle, manifest);
    var answer = client.transaction().withBundle(bundle).execute();

    Bundle hits =
        client.search().forResource(DocumentReference.class)
            .where(DocumentReference.PATIENT.hasId(new IdType(answer.getEntryFirstRep().getResponse().getLocation()).toVersionless()))
            .and(DocumentReference.CREATED.exactly().day("2020-05-01"))
            .revInclude(DocumentManifest.INCLUDE_CONTENT_REF.asRecursive())
            .returnBundle(Bundle.class).execute();
    assertEquals(2, hits.getEntry().size());
    var found = (DocumentReference) hits.getEntryFirstRep().getResource();
    String url = found.getContentFirstRep().getAttachment().getUrl();
    assertArrayEquals(Samples.HELLO, client.read().resource(Binary.class).withUrl(url).execute().getContent());

    client.update().resource(found.setStatus(DocumentReferenceStatus.SUPERSEDED)).execute();
    found.setStatus(DocumentReferenceStatus.CURRENT).setId(found.getIdElement().toVersionless());
    found.getMeta().setVersionId(null);
    assertThrows(InvalidRequestException.class, () -> client.update().resource(found).execute());
  }

  @Interop.Everywhere
  void readsAndWritesBackWhatOnlyR4CanHold(String base, EncodingEnum format) {
    var r4 = Judge.FHIR.newRestfulGenericClient(base);
    var patient = (org.hl7.fhir.r4.model.Patient) r4.create().resource(Samples.patient()).execute().getResource();
    var sent = Samples.document(patient).setDate(null).setType(null);
    sent.addCategory(Samples.loinc("11488-4")).addCategory(Samples.loinc("18842-5"));
    sent.addAuthor().setResource(new org.hl7.fhir.r4.model.PractitionerRole().setActive(true));
    sent.getSubject().setType("Patient");
    var encounter = new org.hl7.fhir.r4.model.Encounter().setStatus(org.hl7.fhir.r4.model.Encounter.EncounterStatus.FINISHED);
    encounter.getClass_().setSystem("http://terminology.hl7.org/CodeSystem/v3-ActCode").setCode("IMP");
    sent.getContext().addEncounter().setResource(encounter);
    var stored = (org.hl7.fhir.r4.model.DocumentReference) r4.create().resource(sent).execute().getResource();

    var client = connect(base, format);
    String id = stored.getIdElement().getIdPart();
    var shown = client.read().resource(DocumentReference.class).withId(id).execute();
    assertEquals("1", client.update().resource(shown).execute().getId().getVersionIdPart());
  }

  private static String add(Bundle bundle, Resource resource) {
    var entry = bundle.addEntry().setFullUrl("urn:uuid:" + UUID.randomUUID()).setResource(resource);
    entry.getRequest().setMethod(Bundle.HTTPVerb.POST).setUrl(resource.fhirType());
    return entry.getFullUrl();
  }
}
