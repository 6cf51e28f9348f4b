// What a token allows of a submission. The repository has checked the scope of each entry. What is
// left is what only the registry knows: whose the records are, and what else the entries change.
import { isDeepStrictEqual } from 'node:util';
import {
  beyondReach,
  forbidden,
  isFiled,
  isParty,
  isRecordType,
  localId,
  namesOf,
  narrowest,
  problemsAt,
  SET_TYPES,
  type Problem,
  type Rights,
} from '#documents';
import { linksOfEntry } from '#fhir';
import type { Compartment } from '../access/compartment.js';
import type { ResolvedEntry } from './conditions.js';
import { statusEntered, type Ledger, type Touched } from './ledger.js';
import { loadAs } from './views.js';

const RECORD_IN_TEXT = /\b([A-Z][A-Za-z]+)\/([A-Za-z0-9.-]{0,63}[A-Za-z0-9-])/g;

/**
 * If there are any, they are all that the caller is told: another problem could describe a record
 * that is not theirs. `compartment` is that of a caller who is confined to one patient.
 */
export async function accessProblems(
  ledger: Ledger,
  entries: ResolvedEntry[],
  rights: Rights,
  compartment?: Compartment,
): Promise<Problem[]> {
  try {
    if (compartment) await confine(ledger, entries, rights, compartment);
    demandForSuperseding(ledger, rights, compartment);
    return [];
  } catch (error) {
    return problemsAt(entries[0]?.path ?? 'Bundle', error);
  }
}

/** To replace a record is to change it, with or without MHD's PATCH entry. */
function demandForSuperseding(ledger: Ledger, rights: Rights, compartment?: Compartment): void {
  const falls = (type: 'DocumentReference' | 'DocumentManifest'): boolean =>
    ledger.all(type).some((record) => record.before && statusEntered(record) === 'superseded');
  const reach = narrowest([
    falls('DocumentReference') ? rights.demand('DocumentReference', 'u') : {},
    falls('DocumentManifest') ? rights.demand(SET_TYPES, 'u') : {},
  ]);
  if (reach.patient && !compartment) throw beyondReach(reach);
}

async function confine(
  ledger: Ledger,
  entries: ResolvedEntry[],
  rights: Rights,
  compartment: Compartment,
): Promise<void> {
  for (const entry of entries) {
    const { type, id, path, action } = entry;
    const namesOther = linksOfEntry(entry).some(({ url }) => {
      const patient = localId('Patient', url);
      return patient !== undefined && !compartment.names.includes(`Patient/${patient}`);
    });
    // That a record is missing must look the same as that it is another's.
    if (namesOther || (action !== 'create' && !(await loadAs(ledger, type, id))))
      throw beyondReach(compartment, path);
  }
  // Whatever a problem names, such as the holder of a unique id, is judged with the rest.
  for (const { message } of ledger.problems) {
    for (const [, type = '', id = ''] of message.matchAll(RECORD_IN_TEXT))
      if (isRecordType(type)) await loadAs(ledger, type, id);
  }

  for (const record of ledger.everything()) {
    const { before, after } = record;
    const versions = [before ?? [], after].flat();
    if (!versions.every(({ resource }) => compartment.holds(resource)))
      throw beyondReach(compartment, entries.find(({ path }) => path === record.path)?.path);
    if (!isDeepStrictEqual(before?.resource, after.resource))
      checkChange(record, rights, compartment);
  }
}

/** An identifier decides whose documents and deliveries are whose, so none may be taken or given. */
function checkChange(
  { before, after, path }: Touched,
  rights: Rights,
  compartment: Compartment,
): void {
  const { resource } = after;
  if (isFiled(resource)) {
    const names = before ? [] : namesOf(resource.subject, resource);
    if (!names.every((name) => compartment.names.includes(name)))
      throw beyondReach(compartment, `${path}.subject`);
    return;
  }
  const { resourceType, identifier, link } = resource;
  const reach = rights.reach(resourceType, 'c', 'u');
  if (reach && !reach.patient) return;
  const old = before?.resource;
  if (resourceType !== 'Patient' || !old || !isParty(old))
    throw forbidden(
      `A patient scope cannot write a ${resourceType}: contain it in the record that names it.`,
      path,
    );
  if (!isDeepStrictEqual([identifier, link], [old.identifier, old.link]))
    throw forbidden('A patient scope cannot change a Patient’s identifiers or links.', path);
}
