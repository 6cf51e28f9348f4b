// uniqueId, entryUUID and patientId, as FHIR's identifiers (ITI TF-2, Z.9.1).
import { isAbsolute, URI_SYSTEM, type Identifier, type Reference } from '#documents';
import { readPatientId } from '../hl7/identifiers.js';
import { isOid, oidFor, oidIn, uuidInOid } from '../hl7/oids.js';
import { firstText, isUuid, type Metadata } from '../rim/objects.js';

/** For a document's uniqueId that is no OID, no URI and no `root^extension`. */
const OPAQUE = 'urn:cartulary:unique-id';

export function toUniqueId(given: string): Identifier {
  const text = given.trim();
  const [, root, extension] = /^([^^]*)\^(.*\S.*)$/s.exec(text) ?? [];
  if (root === '') return { value: extension };
  if (root && isOid(root)) return { system: `urn:oid:${root}`, value: extension };
  if (root && isAbsolute(root)) return { system: root, value: extension };
  if (isOid(text)) return { system: URI_SYSTEM, value: `urn:oid:${text}` };
  return { system: isAbsolute(text) ? URI_SYSTEM : OPAQUE, value: text };
}

/** Only a spelling that reads back as the same identifier will do, or two documents could share one. */
export function fromUniqueId({ system, value }: Identifier = {}): string | undefined {
  if (value === undefined) return undefined;
  return [oidIn(value) ?? value, `${oidIn(system) ?? system ?? ''}^${value}`].find((text) => {
    const read = toUniqueId(text);
    return read.system === system && read.value === value;
  });
}

/** A set's or a folder's uniqueId is an OID (U7). */
export function fromPackageId({ system, value = '' }: Identifier = {}): string | undefined {
  return system === URI_SYSTEM && (oidIn(value) ?? isUuid(value)) ? oidFor(value) : undefined;
}

/** The identifiers that `fromPackageId` gives this OID for. */
export function packageIdsFor(oid: string): Identifier[] {
  const uuid = uuidInOid(oid);
  const urns = [`urn:oid:${oid}`, ...(uuid ? [`urn:uuid:${uuid}`] : [])];
  return urns.map((value) => ({ system: URI_SYSTEM, value }));
}

export function usualId({ uniqueId }: Metadata): Identifier {
  return { use: 'usual', ...toUniqueId(firstText(uniqueId) ?? '') };
}

export function officialId(entryUuid: string): Identifier {
  return { use: 'official', system: URI_SYSTEM, value: entryUuid };
}

/** The entryUUID that a record states, as MHD has it do. */
export function statedUuid(identifiers: Identifier[] = []): string | undefined {
  return identifiers
    .filter(({ use, system }) => use === 'official' && system === URI_SYSTEM)
    .map(({ value = '' }) => value.toLowerCase())
    .find(isUuid);
}

/** A record that comes by XDS has its entryUUID for its id. */
export function idFor(entryUuid: string): string {
  return entryUuid.slice('urn:uuid:'.length);
}

export function subjectOf({ patientId }: Metadata): Reference {
  return { identifier: readPatientId(firstText(patientId) ?? '') };
}
