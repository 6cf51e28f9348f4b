// Every way in which a submission can break a sharing rule. The tags (U2, R4, …) are those of
// docs/rules.md, which gives each rule's section in IHE's Technical Framework.
import { quote, type Category, type IssueType, type Problem } from '../failures.js';
import { LIST_TYPES } from '../models/mhd.js';
import type { Status } from '../status.js';

const METADATA_ERROR = 'XDSRegistryMetadataError';

/** Makes the function that reports one kind of violation at a FHIRPath. */
function rule<Facts extends unknown[]>(
  code: string | undefined,
  type: IssueType,
  describe: (...facts: Facts) => string,
  category?: Category,
): (expression: string, ...facts: Facts) => Problem {
  return (expression, ...facts) => ({
    code,
    type,
    category,
    expression,
    message: describe(...facts),
  });
}

type Report = (expression: string, ...facts: never[]) => Problem;

/** Has each problem say which rule it is of. */
function named<Rules extends Record<string, Report>>(rules: Rules): Rules {
  const reports = Object.entries(rules).map(([rule, report]): [string, Report] => [
    rule,
    (...given) => ({ ...report(...given), rule }),
  ]);
  return Object.fromEntries(reports) as Rules;
}

export type RuleName = keyof typeof violation;

export const violation = named({
  // The set
  /** S2 */
  secondSet: rule(
    METADATA_ERROR,
    'business-rule',
    () => 'A submission holds one set: send this one and its documents in a request of their own.',
  ),
  /** S2, F6 */
  notInSet: rule(
    METADATA_ERROR,
    'business-rule',
    () => 'The set does not list this: add it to the manifest’s content, or to the List’s entries.',
  ),
  /** S4 */
  setIsClosed: rule(
    METADATA_ERROR,
    'business-rule',
    (manifest: string) =>
      `${manifest} is already registered and takes no new documents: send this one in a new set.`,
  ),
  /** S5 */
  notNew: rule(
    METADATA_ERROR,
    'business-rule',
    (status: string) => `A new record cannot be ${status}: submit it as current.`,
  ),
  /** S7, R2, F7 */
  unresolved: rule(
    'UnresolvedReferenceException',
    'not-found',
    (reference?: string) =>
      `${reference === undefined ? 'This' : quote(reference)} is not a document in this request or in the registry: ` +
      'refer to an entry’s fullUrl, or to DocumentReference/{id}.',
  ),
  unknownSet: rule(
    'UnresolvedReferenceException',
    'not-found',
    (reference?: string) =>
      `${reference === undefined ? 'This' : quote(reference)} is not a registered set, and so cannot be superseded: ` +
      'give a valueReference to DocumentManifest/{id}, or with its masterIdentifier.',
  ),
  otherThanStored: rule(
    METADATA_ERROR,
    'business-rule',
    (document: string) =>
      `This is stored as ${document}, and differs from it: change that document, or send other bytes in a new set.`,
  ),
  tooManyDocuments: rule(
    undefined,
    'too-costly',
    (count: number, limit: number) =>
      `The set has ${count} documents and the limit (CARTULARY_MAX_SET_DOCUMENTS) is ${limit}: split it.`,
    'too-large',
  ),

  unclearDocument: rule(
    'UnresolvedReferenceException',
    'multiple-matches',
    (identifier: string) =>
      `More than one document has the identifier ${quote(identifier)}: refer to the right one as DocumentReference/{id}.`,
  ),
  tooManyByIdentifier: rule(
    undefined,
    'too-costly',
    () =>
      'The references to documents by identifier pass three times CARTULARY_MAX_SET_DOCUMENTS: refer to them by URL.',
    'too-large',
  ),
  idOfFolder: rule(
    METADATA_ERROR,
    'conflict',
    (id: string) =>
      `A folder has the id ${quote(id)}, and sets and folders share their ids: choose another.`,
  ),

  // Profiles
  noProfile: rule(
    METADATA_ERROR,
    'required',
    (level: string, url: string) =>
      `This server takes ${level} metadata or more (CARTULARY_METADATA): claim an MHD profile that is as strict, such as ${url}.`,
  ),
  notTransaction: rule(
    METADATA_ERROR,
    'value',
    () => 'The bundle’s profile requires the type transaction.',
  ),
  noSet: rule(
    METADATA_ERROR,
    'required',
    (form: string) => `The bundle’s profile requires a set: add a POST entry with ${form}.`,
  ),

  // Folders
  unknownList: rule(
    METADATA_ERROR,
    'business-rule',
    () =>
      `A List here is a submission set or a folder: give it the code submissionset or folder, of ${LIST_TYPES}.`,
  ),
  /** S7 */
  unknownFolder: rule(
    'UnresolvedReferenceException',
    'not-found',
    (uuid: string) =>
      `No registered Folder has the entryUUID ${uuid}: submit the Folder first, or in the same request.`,
  ),
  /** The two have one link. A second would be lost, and escape F2 and F3, which judge what enters. */
  alreadyFiled: rule(
    METADATA_ERROR,
    'duplicate',
    (document: string) => `${document} is in it already: remove the HasMember between the two.`,
  ),
  /** F2, R10 */
  otherPatientInFolder: rule(
    'XDSPatientIdDoesNotMatch',
    'business-rule',
    (other: string) =>
      `The folder and ${other} are about different patients: give them the same subject.`,
  ),
  /** F4 */
  nestedFolder: rule(
    METADATA_ERROR,
    'business-rule',
    () => 'A folder holds only documents, and no other List: remove this entry.',
  ),
  /** F4 */
  folderRetired: rule(
    METADATA_ERROR,
    'business-rule',
    () => 'A folder is always current: change the status of its documents instead.',
  ),
  leavesFolder: rule(
    METADATA_ERROR,
    'business-rule',
    (member: string) =>
      `${quote(member)} is in the folder, and nothing leaves one: read the folder again, and keep its entries.`,
  ),

  // The patient
  /** P1 */
  unknownPatient: rule(
    'XDSUnknownPatientId',
    'not-found',
    (patient: string) =>
      `The patient ${quote(patient)} is not registered: create the Patient first, or in the same bundle.`,
  ),
  /** P1 */
  foreignAuthority: rule(
    'XDSUnknownPatientId',
    'business-rule',
    (authority: string) =>
      `The id is not one of the affinity domain’s: give the patient’s id under the authority ${authority}.`,
  ),
  unnamedPatient: rule(
    'XDSUnknownPatientId',
    'required',
    () =>
      'The subject does not say who the patient is: give a reference, or an identifier with a system and a value.',
  ),
  ambiguousPatient: rule(
    'XDSUnknownPatientId',
    'multiple-matches',
    (identifier: string) =>
      `More than one Patient has the identifier ${quote(identifier)}: refer to the right one as Patient/{id}.`,
  ),
  contradictoryPatient: rule(
    'XDSPatientIdDoesNotMatch',
    'business-rule',
    (one: string, other: string) =>
      `The subject names both ${one} and ${other}: correct its reference or its identifier.`,
  ),
  unclearHeader: rule(
    'XDSPatientIdDoesNotMatch',
    'business-rule',
    (patients: string[]) =>
      `The document’s ids for its patient fit ${patients.join(' and ')} only in part, or fit several: register or correct the Patient, or publish the document with its metadata.`,
  ),
  /** P7 */
  mergedPatient: rule(
    'XDSUnknownPatientId',
    'business-rule',
    (patient: string, survivor: string) =>
      `The patient ${quote(patient)} has been merged into ${survivor}: refer to that one.`,
  ),
  /** P6 */
  unclearMerge: rule(
    'XDSUnknownPatientId',
    'business-rule',
    () => 'A Patient is replaced by exactly one other registered Patient: correct the link.',
  ),
  /** P5 */
  mergeUndone: rule(
    METADATA_ERROR,
    'business-rule',
    (survivor: string) =>
      `This Patient has been merged into ${survivor}, which cannot be undone: keep its replaced-by link.`,
  ),
  /** P2 */
  otherPatientInSet: rule(
    'XDSPatientIdDoesNotMatch',
    'business-rule',
    (document?: string, set?: string) =>
      `This document is about ${someone(document)} and its set about ${someone(set)}: ` +
      'give the set and each new document the same subject.',
  ),

  // Unique ids
  /** U2 */
  otherHash: rule(
    'XDSNonIdenticalHash',
    'conflict',
    (uniqueId: string) =>
      `The document ${quote(uniqueId)} is registered with other content: give the new content a new masterIdentifier.`,
  ),
  /** U3 */
  otherSize: rule(
    'XDSNonIdenticalSize',
    'conflict',
    (uniqueId: string) =>
      `The document ${quote(uniqueId)} is registered with another size: give the new content a new masterIdentifier.`,
  ),
  /** U5 */
  setIdTaken: rule(
    'XDSDuplicateUniqueIdInRegistry',
    'duplicate',
    (uniqueId: string, holder: string) =>
      `${quote(uniqueId)} is already the unique id of ${holder}: ` +
      'if that is this record, it is registered; otherwise give this one an id of its own.',
  ),
  /** U5, whose code is never for a document. */
  documentIdTaken: rule(
    METADATA_ERROR,
    'duplicate',
    (uniqueId: string, holder: string) =>
      `${quote(uniqueId)} is already the unique id of ${holder}: give the document an id of its own.`,
  ),
  /** U6 */
  idRepeated: rule(
    'XDSRegistryDuplicateUniqueIdInMessage',
    'duplicate',
    (uniqueId: string) =>
      `The unique id ${quote(uniqueId)} occurs twice in this request: give each record its own.`,
  ),

  /** U8 */
  entryUuidTaken: rule(
    METADATA_ERROR,
    'duplicate',
    (uuid: string) =>
      `The entryUUID ${uuid} is in use: give each new object a new UUID, or a symbolic id.`,
  ),

  // Bytes
  /** D1 */
  wrongHash: rule(
    'XDSRepositoryMetadataError',
    'value',
    (actual: string) =>
      `The hash is not that of the document’s bytes, whose SHA-1 in base64 is ${actual}: correct it, or leave it out.`,
  ),
  /** D1 */
  wrongSize: rule(
    'XDSRepositoryMetadataError',
    'value',
    (stated: number, actual: number) =>
      `The size is given as ${stated} and the document has ${actual} bytes: correct it, or leave it out.`,
  ),
  malformedHash: rule(
    'XDSRepositoryMetadataError',
    'value',
    () => 'The hash is not a SHA-1 digest: give its 20 bytes in base64.',
  ),
  /** D3 */
  missingBytes: rule(
    'XDSMissingDocument',
    'not-found',
    (url: string) =>
      `There is no content at ${quote(url)}: make the Binary an entry of the bundle, upload it first, or give an absolute URL.`,
  ),
  /** D3 */
  emptyBinary: rule(
    'XDSMissingDocument',
    'required',
    () => 'The Binary has no content: give its bytes in data.',
  ),
  /** D3 */
  contradictoryBytes: rule(
    'XDSRepositoryMetadataError',
    'business-rule',
    () => 'The data differs from the content at the url: give the one or the other.',
  ),
  notFhirContent: rule(
    'XDSRepositoryMetadataError',
    'value',
    (type: string) =>
      `A FHIR document cannot be kept as ${quote(type)}: give its attachment the contentType application/fhir+json or application/fhir+xml.`,
  ),
  badMediaType: rule(
    'XDSRepositoryMetadataError',
    'value',
    () => 'Give the document’s media type, as in application/pdf.',
  ),
  /** D3 */
  bytesOfOtherPatient: rule(
    'XDSPatientIdDoesNotMatch',
    'business-rule',
    () =>
      'These bytes are filed under another patient: upload this patient’s document as a new Binary.',
  ),
  withdrawnBytes: rule(
    'XDSMissingDocument',
    'deleted',
    () => 'These bytes were withdrawn: upload the document as a new Binary.',
  ),
  /** D4 */
  bytesWithoutDocument: rule(
    'XDSMissingDocumentMetadata',
    'business-rule',
    () =>
      'No document in the bundle has this Binary as its content: put its fullUrl in an attachment’s url, or remove it.',
  ),

  // Relationships
  /** R2 */
  replacesUnregistered: rule(
    'UnresolvedReferenceException',
    'business-rule',
    () =>
      'Only a registered document can be replaced, and this one is new in the request: leave it out.',
  ),
  circular: rule(
    METADATA_ERROR,
    'business-rule',
    () => 'A document cannot relate to itself: name another document.',
  ),
  /** R3 */
  otherPatientInTarget: rule(
    'XDSPatientIdDoesNotMatch',
    'business-rule',
    (target: string) =>
      `${target} is about another patient: relate only records with the same subject.`,
  ),
  /** R4, F7 */
  notCurrent: rule(
    'XDSRegistryDeprecatedDocumentError',
    'business-rule',
    (target: string, status: Status) => `${target} is ${status}: refer to a current one.`,
  ),
  /** R6 */
  appendsTransformation: rule(
    METADATA_ERROR,
    'business-rule',
    (target: string) =>
      `${target} is a transformation, which takes no addendum: append to its original.`,
  ),

  // Changes to registered records
  statusGoesBack: rule(
    METADATA_ERROR,
    'business-rule',
    (from: Status, to: Status) =>
      `A record that is ${from} cannot become ${to}: submit it again as a new record.`,
  ),
  immutable: rule(
    METADATA_ERROR,
    'business-rule',
    (element: string) =>
      `The ${element} of a registered record cannot change: replace the record, or mark it entered-in-error and submit it again.`,
  ),
});

function someone(patient: string | undefined): string {
  return patient === undefined ? 'nobody' : quote(patient);
}
