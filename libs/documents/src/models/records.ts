import type { Problem } from '../failures.js';
import { violationsOf } from '../validation.js';
import type { ContactPoint, Identifier, Resource } from './datatypes.js';
import { DocumentManifest } from './document-manifest.js';
import { DocumentReference } from './document-reference.js';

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
export const RECORD_TYPES = ['DocumentManifest', 'DocumentReference', ...PARTY_TYPES] as const;

export type PartyType = (typeof PARTY_TYPES)[number];
export type RecordType = (typeof RECORD_TYPES)[number];

export interface Party extends Resource {
  resourceType: PartyType;
  identifier?: Identifier[];
  telecom?: ContactPoint[];
}

/** The records that the sharing rules and the status rules govern. */
export type Shared = DocumentManifest | DocumentReference;

export type RecordResource = Shared | Party;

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

/** What a structurally valid resource, found at `path`, still lacks for sharing. */
export function metadataProblems(resource: Resource, path: string): Problem[] {
  if (!isShared(resource)) return [];
  const model = isManifest(resource) ? DocumentManifest : DocumentReference;
  return violationsOf(model, resource).map((violation) => ({
    type: 'required',
    message: violation.message,
    expression: `${path}.${violation.path}`,
    code: (violation.context as { code: string } | undefined)?.code ?? 'XDSRegistryMetadataError',
  }));
}
