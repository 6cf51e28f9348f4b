package org.cartulary;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.math.BigInteger;
import java.util.Date;
import java.util.UUID;
import org.hl7.fhir.r4.model.*;
import org.hl7.fhir.r4.model.Enumerations.DocumentReferenceStatus;

/** What a sender built on HAPI's model would send. */
final class Samples {
  static final String MHD = "https://profiles.ihe.net/ITI/MHD/";
  static final String ISO = "http://hl7.org/fhir/StructureDefinition/iso21090-";
  static final byte[] HELLO = "hello".getBytes(UTF_8);

  private Samples() {}

  static Identifier uniqueId() {
    var number = new BigInteger(UUID.randomUUID().toString().replace("-", ""), 16);
    return new Identifier()
        .setUse(Identifier.IdentifierUse.USUAL)
        .setSystem("urn:ietf:rfc:3986")
        .setValue("urn:oid:2.25." + number);
  }

  static CodeableConcept loinc(String code) {
    return new CodeableConcept(new Coding("http://loinc.org", code, null));
  }

  static Reference to(Resource resource) {
    return new Reference(resource.getIdElement().toUnqualifiedVersionless());
  }

  static Patient patient() {
    var patient = new Patient();
    patient.addIdentifier().setSystem("urn:oid:2.999.6").setValue(UUID.randomUUID().toString());
    var name = patient.addName().setFamily("Søren & <Sons>").setText("Ann\nLee");
    name.addGivenElement().addExtension(ISO + "nullFlavor", new CodeType("UNK"));
    name.addGivenElement().setValue("Ann").addExtension(ISO + "EN-qualifier", new CodeType("CL"));
    patient.addAddress().addLineElement().setValue("7 High St")
        .addExtension(ISO + "ADXP-houseNumber", new StringType("7"));
    patient.addExtension("https://hospital.test/dose", new DecimalType("1.50"));
    patient.getText().setStatus(Narrative.NarrativeStatus.GENERATED)
        .setDivAsString("<div><p>Ann &amp; co</p></div>");
    return patient;
  }

  static DocumentReference document(Patient patient) {
    var document = new DocumentReference();
    document.setMasterIdentifier(uniqueId()).setStatus(DocumentReferenceStatus.CURRENT);
    document.setSubject(to(patient)).setType(loinc("18842-5")).setDate(new Date());
    document.addAuthor(new Reference(author()));
    document.addContent().getAttachment().setContentType("text/plain").setData(HELLO);
    return document;
  }

  static Practitioner author() {
    return new Practitioner().addName(new HumanName().setFamily("Okafor").addGiven("Ada"));
  }

  static ListResource list(String code, Patient patient, String... members) {
    var list = new ListResource().addIdentifier(uniqueId()).setSubject(to(patient));
    list.setStatus(ListResource.ListStatus.CURRENT).setMode(ListResource.ListMode.WORKING);
    list.getCode().addCoding().setSystem(MHD + "CodeSystem/MHDlistTypes").setCode(code);
    list.addExtension(MHD + "StructureDefinition/ihe-designationType", loinc("11488-4"));
    for (String member : members) list.addEntry().setItem(new Reference(member));
    return list;
  }

  /** Adds a POST entry, and returns its fullUrl. */
  static String add(Bundle bundle, Resource resource) {
    var entry = bundle.addEntry().setFullUrl("urn:uuid:" + UUID.randomUUID()).setResource(resource);
    entry.getRequest().setMethod(Bundle.HTTPVerb.POST).setUrl(resource.fhirType());
    return entry.getFullUrl();
  }

  /** A bundle that claims a profile, with a Binary and its document. */
  static Bundle provide(String profile, Patient patient) {
    var bundle = new Bundle().setType(Bundle.BundleType.TRANSACTION);
    bundle.getMeta().addProfile(profile);
    String bytes = add(bundle, new Binary().setContentType("text/plain").setData(HELLO));
    var document = document(patient);
    document.getContentFirstRep().getAttachment().setData(null).setUrl(bytes);
    add(bundle, document);
    return bundle;
  }

  static Bundle fhirDocument(Patient patient) {
    var bundle = new Bundle().setType(Bundle.BundleType.DOCUMENT).setTimestamp(new Date());
    var composition = new Composition().setTitle("Summary").setType(loinc("60591-5"));
    composition.setStatus(Composition.CompositionStatus.FINAL).setDate(new Date());
    var subject = new Patient().setIdentifier(patient.getIdentifier());
    for (Resource resource : new Resource[] {composition, subject, author()}) {
      bundle.addEntry().setFullUrl("urn:uuid:" + UUID.randomUUID()).setResource(resource);
    }
    composition.setSubject(new Reference(bundle.getEntry().get(1).getFullUrl()));
    composition.addAuthor(new Reference(bundle.getEntry().get(2).getFullUrl()));
    return bundle.setIdentifier(uniqueId());
  }

  static Binary cda(Patient patient) {
    String text =
        """
        <ClinicalDocument xmlns="urn:hl7-org:v3">
          <id root="%s"/><code code="18842-5" codeSystem="2.16.840.1.113883.6.1"/>
          <title>Summary</title><effectiveTime value="202403011030+0100"/>
          <confidentialityCode code="N" codeSystem="2.16.840.1.113883.5.25"/><languageCode code="en-US"/>
          <recordTarget><patientRole><id root="2.999.6" extension="%s"/></patientRole></recordTarget>
          <author><assignedAuthor><id root="2.999.7" extension="1"/>
            <assignedAuthoringDevice><softwareName>Lab</softwareName></assignedAuthoringDevice>
            <representedOrganization><name>North</name></representedOrganization>
          </assignedAuthor></author>
        </ClinicalDocument>"""
            .formatted(UUID.randomUUID(), patient.getIdentifierFirstRep().getValue());
    return new Binary().setContentType("text/xml").setData(text.getBytes(UTF_8));
  }
}
