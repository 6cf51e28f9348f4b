package org.cartulary;

import static org.openehealth.ipf.commons.ihe.xds.core.metadata.AssociationType.HAS_MEMBER;
import static org.openehealth.ipf.commons.ihe.xds.core.metadata.AvailabilityStatus.APPROVED;
import static org.openehealth.ipf.commons.ihe.xds.core.metadata.AvailabilityStatus.DEPRECATED;

import jakarta.activation.DataHandler;
import jakarta.mail.util.ByteArrayDataSource;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.openehealth.ipf.commons.ihe.xds.core.metadata.*;
import org.openehealth.ipf.commons.ihe.xds.core.requests.ProvideAndRegisterDocumentSet;
import org.openehealth.ipf.commons.ihe.xds.core.requests.RegisterDocumentSet;
import org.openehealth.ipf.commons.ihe.xds.core.requests.query.GetAllQuery;

/** What a sender built on IPF's model would send, with every attribute that it can fill. */
final class XdsSamples {
  static final String DOMAIN = "2.999.6";
  static final String LOINC = "2.16.840.1.113883.6.1";
  static final String SNOMED = "2.16.840.1.113883.6.96";
  static final String CONFIDENTIALITY = "2.16.840.1.113883.5.25";
  /** Each of HL7's delimiters, and of XML's. */
  static final String AWKWARD = "O'Neil & <Søn> ^|~\\ \"李\"";
  static final ReferenceId ORDER =
      new ReferenceId("A&1", new CXiAssigningAuthority(null, "2.999.8", "ISO"), ReferenceId.ID_TYPE_CODE_ORDER);

  private XdsSamples() {}

  static String oid() {
    return Samples.uniqueId().getValue().substring("urn:oid:".length());
  }

  static String uuid() {
    return "urn:uuid:" + UUID.randomUUID();
  }

  static Identifiable id(String value, String authority) {
    return new Identifiable(value, new AssigningAuthority(authority));
  }

  static Identifiable newPatient() {
    return id(UUID.randomUUID().toString(), DOMAIN);
  }

  static Code code(String code, String display, String scheme) {
    return new Code(code, new LocalizedString(display), scheme);
  }

  static Person person(String id, String family) {
    return new Person(id(id, "2.999.7"), new XcnName(family, "Zoë", "Ann Marie", "Jr", "Dr", "MD"));
  }

  static List<Author> authors() {
    var doctor = new Author();
    doctor.setAuthorPerson(person("7^1", AWKWARD));
    doctor.getAuthorInstitution().add(new Organization("Hôpital R&D", "2.999.10", null));
    doctor.getAuthorInstitution().add(new Organization("North", "N1", new AssigningAuthority("2.999.11")));
    doctor.getAuthorRole().addAll(List.of(id("309343006", SNOMED), new Identifiable("Médecin traitant")));
    doctor.getAuthorSpecialty().addAll(List.of(id("394579002", SNOMED), new Identifiable("Ear & nose")));
    doctor.getAuthorTelecom().addAll(List.of(new Telecom("zoe@hospital.test"), new Telecom(41L, 44L, 5550100L, 12L)));
    var nurse = new Author();
    nurse.setAuthorPerson(new Person(null, new XcnName("Okafor", "Ada", null, null, null, null)));
    var laboratory = new Author();
    laboratory.getAuthorInstitution().add(new Organization("Лаборатория"));
    var mailbox = new Author();
    mailbox.getAuthorTelecom().add(new Telecom("results@hospital.test"));
    return List.of(doctor, nurse, laboratory, mailbox);
  }

  private static <T extends XDSMetaClass> T described(T object, Identifiable patient) {
    object.setEntryUuid(uuid());
    object.setUniqueId(oid());
    object.setPatientId(patient);
    object.setAvailabilityStatus(APPROVED);
    object.setTitle(new LocalizedString("Résumé 𠮷 " + AWKWARD, "fr-CH", "UTF-8"));
    object.setComments(new LocalizedString("Straße\n\tκαι " + AWKWARD, "de-CH", "UTF-8"));
    object.setExtraMetadata(Map.of("urn:example:ward", List.of("7 Süd", AWKWARD), "urn:example:bed", List.of("2")));
    return object;
  }

  static DocumentEntry entry(Identifiable patient) {
    var entry = described(new DocumentEntry(), patient);
    entry.setUniqueId(oid() + "^v1");
    entry.setMimeType("application/octet-stream");
    entry.setLanguageCode("fr-CH");
    entry.setCreationTime("20240301103059");
    entry.setServiceStartTime("202402");
    entry.setServiceStopTime("202403011030");
    entry.getAuthors().addAll(authors());
    entry.setLegalAuthenticator(person("8", "Müller^Lüdenscheid"));
    entry.setClassCode(code("REPORTS", "Berichte & Befunde", "Local classes"));
    entry.setTypeCode(code("18842-5", "Discharge summary", LOINC));
    entry.setFormatCode(code("urn:ihe:iti:xds:2017:mimeTypeSufficient", "By type", "1.3.6.1.4.1.19376.1.2.3"));
    entry.setHealthcareFacilityTypeCode(code("22232009", "Hospital", SNOMED));
    entry.setPracticeSettingCode(code("394579002", "Cardiology", SNOMED));
    entry.getConfidentialityCodes().addAll(List.of(code("N", "normal", CONFIDENTIALITY), code("VIP", "Très privé", "2.999.12")));
    entry.getEventCodeList().addAll(List.of(code("80146002", "Appendectomy", SNOMED), code("E 1", "Visit", "2.999.13")));
    entry.getReferenceIdList().add(new ReferenceId("V1", new CXiAssigningAuthority("WARD", "2.999.9", "ISO"), "urn:ihe:iti:xds:2015:encounterId"));
    entry.getReferenceIdList().add(ORDER);
    entry.setSourcePatientId(id("M|1", "2.999.14"));
    entry.setSourcePatientInfo(sourcePatient());
    return entry;
  }

  private static PatientInfo sourcePatient() {
    var info = new PatientInfo();
    info.getIds().add(id("M|1", "2.999.14"));
    info.getIds().add(id("756.1", "2.999.15"));
    info.getNames().add(new XpnName(AWKWARD, "Åsa", "Li", null, "Ms", null));
    info.setDateOfBirth("19800229");
    info.setGender("F");
    info.getAddresses().add(Address.parse("7 High St^Flat 2^Zürich^ZH^8001^CHE"));
    info.getHl7FieldIterator("PID-16").add("M");
    return info;
  }

  static SubmissionSet set(Identifiable patient) {
    var set = described(new SubmissionSet(), patient);
    set.setSourceId("2.999.1");
    set.setSubmissionTime("20240302080000");
    set.setContentTypeCode(code("11488-4", "Consult note", LOINC));
    set.getAuthors().addAll(authors());
    var clinic = new Organization("Clinic | East", "2.999.16", null);
    set.getIntendedRecipients().add(new Recipient(clinic, person("9", AWKWARD), new Telecom("gp@clinic.test")));
    set.getIntendedRecipients().add(new Recipient(clinic, null, null));
    set.getIntendedRecipients().add(new Recipient(null, person("10", "Ng"), null));
    set.getIntendedRecipients().add(new Recipient(null, null, new Telecom("desk@clinic.test")));
    return set;
  }

  static Folder folder(Identifiable patient) {
    var folder = described(new Folder(), patient);
    folder.getCodeList().addAll(List.of(code("38341003", "Hypertension", SNOMED), code("F1", "Épisode", "2.999.17")));
    return folder;
  }

  static Association link(AssociationType type, String source, String target) {
    var link = new Association(type, uuid(), source, target);
    link.setAvailabilityStatus(APPROVED);
    return link;
  }

  static Association member(XDSMetaClass holder, XDSMetaClass member) {
    var link = link(HAS_MEMBER, holder.getEntryUuid(), member.getEntryUuid());
    if (holder instanceof SubmissionSet && member instanceof DocumentEntry) link.setLabel(AssociationLabel.ORIGINAL);
    return link;
  }

  static ProvideAndRegisterDocumentSet provision(DocumentEntry entry, byte[] bytes) {
    var provision = new ProvideAndRegisterDocumentSet();
    provision.setSubmissionSet(set(entry.getPatientId()));
    return with(provision, entry, bytes);
  }

  static ProvideAndRegisterDocumentSet with(ProvideAndRegisterDocumentSet provision, DocumentEntry entry, byte[] bytes) {
    provision.getDocuments().add(new Document(entry, new DataHandler(new ByteArrayDataSource(bytes, entry.getMimeType()))));
    provision.getAssociations().add(member(provision.getSubmissionSet(), entry));
    return provision;
  }

  /** Adds a new folder that holds the entry. */
  static Folder file(ProvideAndRegisterDocumentSet provision, DocumentEntry entry) {
    var set = provision.getSubmissionSet();
    var folder = folder(entry.getPatientId());
    var filing = member(folder, entry);
    provision.getFolders().add(folder);
    provision.getAssociations().addAll(List.of(member(set, folder), filing, link(HAS_MEMBER, set.getEntryUuid(), filing.getEntryUuid())));
    return folder;
  }

  static RegisterDocumentSet registration(DocumentEntry entry) {
    var registration = new RegisterDocumentSet();
    registration.setSubmissionSet(set(entry.getPatientId()));
    registration.getDocumentEntries().add(entry);
    registration.getAssociations().add(member(registration.getSubmissionSet(), entry));
    return registration;
  }

  /** Adds what a repository adds. */
  static DocumentEntry stored(DocumentEntry entry, byte[] bytes, String repositoryId) throws NoSuchAlgorithmException {
    entry.setHash(HexFormat.of().formatHex(MessageDigest.getInstance("SHA-1").digest(bytes)));
    entry.setSize((long) bytes.length);
    entry.setRepositoryUniqueId(repositoryId);
    return entry;
  }

  static GetAllQuery everythingOf(Identifiable patient) {
    var query = new GetAllQuery();
    query.setPatientId(patient);
    query.setStatusDocuments(List.of(APPROVED, DEPRECATED));
    query.setStatusSubmissionSets(List.of(APPROVED));
    query.setStatusFolders(List.of(APPROVED));
    return query;
  }
}
