package org.cartulary;

import static org.cartulary.Ipf.succeeded;
import static org.cartulary.Samples.*;
import static org.cartulary.XdsSamples.AWKWARD;
import static org.junit.jupiter.api.Assertions.*;

import ca.uhn.fhir.rest.client.api.IGenericClient;
import java.util.Date;
import java.util.List;
import org.hl7.fhir.r4.model.*;
import org.hl7.fhir.r4.model.ContactPoint.ContactPointSystem;
import org.openehealth.ipf.commons.ihe.xds.core.metadata.Author;
import org.openehealth.ipf.commons.ihe.xds.core.metadata.AssociationType;
import org.openehealth.ipf.commons.ihe.xds.core.metadata.Hl7v2Based;
import org.openehealth.ipf.commons.ihe.xds.core.metadata.Recipient;
import org.openehealth.ipf.commons.ihe.xds.core.requests.query.GetDocumentsQuery;

/** What is sent in one of MHD and XDS.b must be valid in the other. */
class DialectsTest {
  private static final String LOCAL = "https://hospital.test/";

  @OnEachServer
  void whatHapiProvidesIsValidForIpf(Ipf ipf) throws Exception {
    var client = Judge.FHIR.newRestfulGenericClient(ipf.fhir);
    var patient = patient();
    patient.getIdentifierFirstRep().setSystem(LOCAL + "mrn");
    patient.setId(client.create().resource(patient).execute().getId());
    var registered = new Practitioner().addName(new HumanName().setFamily(AWKWARD)).addIdentifier(local("staff"));
    registered.setId(client.create().resource(registered).execute().getId());

    var bundle = provide(MHD + "StructureDefinition/IHE.MHD.UnContained.Comprehensive.ProvideBundle", patient);
    var document = (DocumentReference) bundle.getEntry().get(1).getResource();
    describe(document.addAuthor(to(registered)).addAuthor(new Reference(role())));
    String url = bundle.getEntry().get(1).getFullUrl();
    var set = list("submissionset", patient, url, add(bundle, list("folder", patient, url).setTitle("Épisode")));
    set.addExtension(MHD + "StructureDefinition/ihe-sourceId", new Identifier().setValue(LOCAL + "ehr"));
    set.addExtension(MHD + "StructureDefinition/ihe-intendedRecipient", to(registered));
    add(bundle, set.setDate(new Date()).setSource(new Reference(role())));
    client.transaction().withBundle(bundle).execute();

    // The Patient has no id that XDS could use, so the consumer must learn which it is given.
    var byId = new GetDocumentsQuery();
    byId.setUniqueIds(List.of(document.getMasterIdentifier().getValue().substring("urn:oid:".length())));
    var entry = ipf.found(byId).getDocumentEntries().get(0);
    assertEquals(patient.getIdPart(), entry.getPatientId().getId());
    var all = ipf.found(XdsSamples.everythingOf(entry.getPatientId()));
    assertEquals(List.of(entry), all.getDocumentEntries());

    assertEquals(List.of("Okafor", AWKWARD, "Okafor", "Scanner"), entry.getAuthors().stream().map(DialectsTest::familyOf).toList());
    var role = entry.getAuthors().get(2);
    assertEquals("R&D", role.getAuthorInstitution().get(0).getOrganizationName());
    assertEquals("Ear & nose", role.getAuthorSpecialty().get(0).getId());
    assertEquals(List.of("^^Internet^ada@hospital.test", "^^PH^^^^^^^^^+41 44 555 01 00"),
        role.getAuthorTelecom().stream().map(Hl7v2Based::render).toList());
    assertEquals("Okafor", entry.getLegalAuthenticator().getName().getFamilyName());
    assertEquals(XdsSamples.LOINC, entry.getTypeCode().getSchemeName());
    assertEquals(LOCAL + "class", entry.getClassCode().getSchemeName());
    assertEquals("20240301093059", entry.getCreationTime().toHL7());
    assertEquals("20240301", entry.getServiceStopTime().toHL7());
    assertEquals("Søren & <Sons>", entry.getSourcePatientInfo().getNames().next().getFamilyName());
    assertEquals(List.of("order|1", "visit|1"), entry.getReferenceIdList().stream().map(id -> id.getId()).toList());
    assertEquals("Épisode", all.getFolders().get(0).getTitle().getValue());
    var shownSet = all.getSubmissionSets().get(0);
    assertEquals(List.of(role), shownSet.getAuthors());
    assertEquals(List.of(entry.getAuthors().get(1).getAuthorPerson()),
        shownSet.getIntendedRecipients().stream().map(Recipient::getPerson).toList());
    assertEquals(4, all.getAssociations().size());

    assertEquals(ipf.repositoryId, entry.getRepositoryUniqueId());
    assertArrayEquals(HELLO, Ipf.bytesOf(succeeded(ipf.retrieve(ipf.held(entry.getUniqueId()))).getDocuments().get(0)));
  }

  @OnEachServer
  void whatIpfProvidesIsValidForHapi(Ipf ipf) throws Exception {
    var patient = XdsSamples.newPatient();
    var original = XdsSamples.stored(XdsSamples.entry(patient), new byte[7], "2.999.20");
    succeeded(ipf.register(XdsSamples.registration(original)));
    var entry = XdsSamples.entry(patient);
    var provision = XdsSamples.provision(entry, HELLO);
    XdsSamples.file(provision, entry);
    provision.getAssociations().add(XdsSamples.link(AssociationType.REPLACE, entry.getEntryUuid(), original.getEntryUuid()));
    succeeded(ipf.provide(provision));

    var judge = new Judge();
    var client = Judge.FHIR.newRestfulGenericClient(ipf.fhir);
    client.registerInterceptor(judge);
    String about = "?patient.identifier=urn:oid:%s|%s".formatted(XdsSamples.DOMAIN, patient.getId());
    var replaced = (DocumentReference) found(client, "DocumentReference" + about + "&status=superseded", 1);
    var document = (DocumentReference) found(client, "DocumentReference" + about + "&status=current", 1);
    found(client, "List" + about, 3);
    found(client, "DocumentManifest" + about, 2);
    assertEquals(List.of(), judge.errors);
    assertTrue(judge.judged >= 4);

    assertEquals(to(replaced).getReference(), document.getRelatesToFirstRep().getTarget().getReference());
    var role = (PractitionerRole) document.getAuthorFirstRep().getResource();
    assertEquals(AWKWARD, ((Practitioner) role.getPractitioner().getResource()).getNameFirstRep().getFamily());
    var attachment = document.getContentFirstRep().getAttachment();
    assertEquals(entry.getTitle().getValue(), attachment.getTitle());
    assertArrayEquals(HELLO, client.read().resource(Binary.class).withUrl(attachment.getUrl()).execute().getData());
  }

  /** Gives the first. */
  private static Resource found(IGenericClient client, String url, int total) {
    var found = client.search().byUrl(url).returnBundle(Bundle.class).execute();
    assertEquals(total, found.getEntry().size(), url);
    return found.getEntryFirstRep().getResource();
  }

  private static String familyOf(Author author) {
    return author.getAuthorPerson().getName().getFamilyName();
  }

  private static Identifier local(String kind) {
    return new Identifier().setSystem(LOCAL + kind).setValue(kind + "|1");
  }

  private static CodeableConcept concept(String kind) {
    return new CodeableConcept(new Coding(LOCAL + kind, kind + "-1", null));
  }

  private static PractitionerRole role() {
    var role = new PractitionerRole().setPractitioner(new Reference(author()));
    role.setOrganization(new Reference(new Organization().setName("R&D").addIdentifier(local("site"))));
    role.addCode(concept("role")).addSpecialty().setText("Ear & nose");
    role.addTelecom().setSystem(ContactPointSystem.EMAIL).setValue("ada@hospital.test");
    role.addTelecom().setSystem(ContactPointSystem.PHONE).setValue("+41 44 555 01 00");
    role.addTelecom().setSystem(ContactPointSystem.URL).setValue(LOCAL + "ada");
    return role;
  }

  /** Comprehensive metadata, without an OID in it, and with texts that XDS has no room for. */
  private static void describe(DocumentReference document) {
    var scanner = new Device();
    scanner.addDeviceName().setName("Scanner").setType(Device.DeviceNameType.USERFRIENDLYNAME);
    document.addAuthor(new Reference(scanner)).setAuthenticator(new Reference(author()));
    document.addCategory(concept("class")).addSecurityLabel(concept("label")).setDescription("Très long. ".repeat(200));
    var content = document.getContentFirstRep().setFormat(concept("format").getCodingFirstRep());
    content.getAttachment().setContentType("text/plain; charset=utf-8").setLanguage("de-CH").setTitle("𠮷".repeat(100));
    content.getAttachment().setCreationElement(new DateTimeType("2024-03-01T10:30:59.123+01:00"));

    var source = patient().setGender(Enumerations.AdministrativeGender.FEMALE).setBirthDateElement(new DateType("1980-02"));
    source.setText(null);
    source.setIdentifier(List.of(local("mrn"))).addAddress().addLine("Flat 2\n7 High St").setCity("Zürich");
    var context = document.getContext().setSourcePatientInfo(new Reference(source));
    context.setFacilityType(concept("facility")).setPracticeSetting(concept("setting")).addEvent().setText("A visit");
    context.getPeriod().setStartElement(new DateTimeType("2024-03-01")).setEndElement(new DateTimeType("2024-03-01T00:30:00+01:00"));
    var order = new CodeableConcept(new Coding("urn:ietf:rfc:3986", "urn:ihe:iti:xds:2013:order", null));
    context.addRelated().setIdentifier(local("order").setType(order));
    context.addEncounter().setIdentifier(local("visit"));
  }
}
