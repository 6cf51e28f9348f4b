import type { Problem } from '../failures.js';
import { violationsOf, type Model } from '../validation.js';
import type { Group } from './constraints.js';
import type { ContactPoint, Identifier, Reference, Resource } from './datatypes.js';
import { DocumentManifest } from './document-manifest.js';
import { DocumentReference } from './document-reference.js';
import { Folder, hasCode, SubmissionSet, type List } from './list.js';

/** The people, organisations and devices that sets and documents name. */
export const PARTY_TYPES = [
  'Patient',
  'Practitioner',
  'PractitionerRole',
  'RelatedPerson',
  'Organization',
  'Device',
  'Group',
] as const;

/** What the registry keeps. Binary is not among them: bytes belong to the repository. */
export const RECORD_TYPES = [
  'DocumentManifest',
  'DocumentReference',
  'List',
  ...PARTY_TYPES,
] as const;

export type PartyType = (typeof PARTY_TYPES)[number];
export type RecordType = (typeof RECORD_TYPES)[number];

export interface Party extends Resource {
  resourceType: PartyType;
  identifier?: Identifier[];
  telecom?: ContactPoint[];
  /** Of a Patient. */
  link?: { other: Reference; type: string }[];
}

/** The records that the sharing rules and the status rules govern. */
export type Shared = DocumentManifest | DocumentReference;

/** The records that are filed under a patient. */
export type Filed = Shared | List;

export type RecordResource = Filed | Party;

export function isRecordType(type: string): type is RecordType {
  return (RECORD_TYPES as readonly string[]).includes(type);
}

export function isPartyType(type: string): type is PartyType {
  return (PARTY_TYPES as readonly string[]).includes(type);
}

export function isParty(resource: Resource): resource is Party {
  return isPartyType(resource.resourceType);
}

export function isManifest(resource: Resource): resource is DocumentManifest {
  return resource.resourceType === 'DocumentManifest';
}

export function isDocument(resource: Resource): resource is DocumentReference {
  return resource.resourceType === 'DocumentReference';
}

export function isShared(resource: Resource): resource is Shared {
  return isManifest(resource) || isDocument(resource);
}

export function isList(resource: Resource): resource is List {
  return resource.resourceType === 'List';
}

export function isFiled(resource: Resource): resource is Filed {
  return isShared(resource) || isList(resource);
}

/** Whether a resource, as it was sent, is a set: in the form of MHD 3, or of MHD 4. */
export function isSet(resource: Resource): boolean {
  return isManifest(resource) || (isList(resource) && hasCode(resource, 'submissionset'));
}

function modelOf(resource: Filed): Model {
  if (isList(resource)) return isSet(resource) ? SubmissionSet : Folder;
  return isManifest(resource) ? DocumentManifest : DocumentReference;
}

/** What a structurally valid resource, found at `path`, still lacks for sharing, and for `groups`. */
export function metadataProblems(
  resource: Resource,
  path: string,
  groups: Group[] = [],
): Problem[] {
  if (!isFiled(resource)) return [];
  return violationsOf(modelOf(resource), resource, { groups }).map((violation) => ({
    type: 'required',
    message: violation.message,
    expression: `${path}.${violation.path}`,
    code: (violation.context as { code: string } | undefined)?.code ?? 'XDSRegistryMetadataError',
  }));
}
