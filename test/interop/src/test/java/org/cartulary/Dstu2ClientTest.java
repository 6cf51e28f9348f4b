package org.cartulary;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import ca.uhn.fhir.context.FhirContext;
import ca.uhn.fhir.model.dstu2.composite.AttachmentDt;
import ca.uhn.fhir.model.dstu2.composite.CodeableConceptDt;
import ca.uhn.fhir.model.dstu2.composite.ResourceReferenceDt;
import ca.uhn.fhir.model.dstu2.resource.Binary;
import ca.uhn.fhir.model.dstu2.resource.Bundle;
import ca.uhn.fhir.model.dstu2.resource.Conformance;
import ca.uhn.fhir.model.dstu2.resource.DocumentManifest;
import ca.uhn.fhir.model.dstu2.resource.DocumentReference;
import ca.uhn.fhir.model.dstu2.resource.Patient;
import ca.uhn.fhir.model.dstu2.valueset.BundleTypeEnum;
import ca.uhn.fhir.model.dstu2.valueset.DocumentReferenceStatusEnum;
import ca.uhn.fhir.model.dstu2.valueset.HTTPVerbEnum;
import ca.uhn.fhir.model.primitive.InstantDt;
import ca.uhn.fhir.parser.StrictErrorHandler;
import ca.uhn.fhir.rest.api.EncodingEnum;
import ca.uhn.fhir.rest.client.api.IGenericClient;
import ca.uhn.fhir.rest.server.exceptions.InvalidRequestException;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.AfterEach;

/** HAPI's DSTU2 client, with its own model. */
class Dstu2ClientTest {
  private static final FhirContext FHIR = FhirContext.forDstu2().setParserErrorHandler(new StrictErrorHandler());

  private final Judge judge = new Judge(Release.DSTU2::errorsIn);

  @AfterEach
  void everyResponseWasValid() {
    assertEquals(List.of(), judge.errors);
    assertTrue(judge.judged > 1);
  }

  @Interop.Everywhere
  void submitsSearchesFetchesAndUpdates(String base, EncodingEnum format) {
    IGenericClient client = FHIR.newRestfulGenericClient(base + "/dstu2");
    client.setEncoding(format);
    client.registerInterceptor(judge);
    assertEquals("1.0.2", client.capabilities().ofType(Conformance.class).execute().getFhirVersion());

    var patient = new Patient();
    patient.addName().addFamily("García").addFamily("López");
    var subject = client.create().resource(patient).execute().getId().toUnqualifiedVersionless();

    var document = new DocumentReference().setStatus(DocumentReferenceStatusEnum.CURRENT);
    document.setSubject(new ResourceReferenceDt(subject)).setIndexed(InstantDt.withCurrentTime());
    document.setType(new CodeableConceptDt("http://loinc.org", "18842-5"));
    document.setClassElement(new CodeableConceptDt("http://loinc.org", "11488-4"));
    document.setDocStatus(new CodeableConceptDt("http://hl7.org/fhir/composition-status", "final"));
    var bundle = new Bundle().setType(BundleTypeEnum.TRANSACTION);
    String bytes = add(bundle, new Binary().setContentType("text/plain").setContent(Samples.HELLO));
    document.addContent().getAttachment().setContentType("text/plain").setUrl(bytes);

    var manifest = new DocumentManifest().setStatus(DocumentReferenceStatusEnum.CURRENT);
    manifest.setSubject(new ResourceReferenceDt(subject));
    manifest.addContent().setP(new ResourceReferenceDt(add(bundle, document)));
    manifest.addContent().setP(new AttachmentDt().setContentType("text/plain").setData(Samples.HELLO));
    add(bundle, manifest);
    assertEquals(3, client.transaction().withBundle(bundle).execute().getEntry().size());

    Bundle first =
        client.search().forResource(DocumentReference.class)
            .where(DocumentReference.PATIENT.hasId(subject))
            .sort().descending(DocumentReference.CLASS)
            .count(1).returnBundle(Bundle.class).execute();
    assertEquals(1, client.loadPage().next(first).execute().getEntry().size());
    var found = (DocumentReference) first.getEntryFirstRep().getResource();
    assertEquals("final", found.getDocStatus().getCodingFirstRep().getCode());
    String url = found.getContentFirstRep().getAttachment().getUrl();
    assertArrayEquals(Samples.HELLO, client.read().resource(Binary.class).withUrl(url).execute().getContent());

    Bundle sets =
        client.search().forResource(DocumentManifest.class)
            .where(DocumentManifest.CONTENT_REF.hasId(found.getId().toUnqualifiedVersionless()))
            .returnBundle(Bundle.class).execute();
    var set = (DocumentManifest) sets.getEntryFirstRep().getResource();
    client.update().resource(set.setStatus(DocumentReferenceStatusEnum.SUPERSEDED)).execute();
    var goingBack = client.read().resource(DocumentManifest.class).withId(set.getId().getIdPart()).execute();
    goingBack.setStatus(DocumentReferenceStatusEnum.CURRENT);
    assertThrows(InvalidRequestException.class, () -> client.update().resource(goingBack).execute());
    client.history().onInstance(set.getId().toVersionless()).returnBundle(Bundle.class).execute();
  }

  private static String add(Bundle bundle, ca.uhn.fhir.model.api.IResource resource) {
    var entry = bundle.addEntry().setFullUrl("urn:uuid:" + UUID.randomUUID()).setResource(resource);
    entry.getRequest().setMethod(HTTPVerbEnum.POST).setUrl(resource.getResourceName());
    return entry.getFullUrl();
  }
}
