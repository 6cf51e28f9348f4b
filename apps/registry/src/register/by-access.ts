// What a token allows of a submission. The repository has checked the scope of each entry. What is
// left is what only the registry knows: whose the records are, and what else the entries change.
import { isDeepStrictEqual } from 'node:util';
import {
  attachmentOn,
  beyondReach,
  forbidden,
  isFiled,
  isParty,
  isRecordType,
  localTarget,
  namesOf,
  narrowest,
  problemsAt,
  referenceName,
  SET_TYPES,
  type Problem,
  type Reach,
  type Resource,
  type Rights,
  type Shared,
} from '#documents';
import { linksOf, partyNamesIn } from '#fhir';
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
    const reach = reachOfEffects(ledger, rights);
    if (reach.patient && !compartment) throw beyondReach(reach);
    return [];
  } catch (error) {
    return problemsAt(entries[0]?.path ?? 'Bundle', error);
  }
}

/** An entry may change or show more than its own record, as a replacement does. That takes a scope too. */
function reachOfEffects(ledger: Ledger, rights: Rights): Reach {
  const falls = (record: Touched<Shared>): boolean =>
    Boolean(record.before && statusEntered(record));
  const [sets, documents] = [ledger.all('DocumentManifest'), ledger.all('DocumentReference')];
  const registered = new Set<string | undefined>(
    documents.filter(({ before }) => before).map(({ reference }) => reference),
  );
  const showsAttachment = sets.some(
    ({ before, after }) =>
      !before &&
      after.resource.content.some((item) => attachmentOn(item) && registered.has(item.reference)),
  );
  return narrowest([
    sets.some(falls) ? rights.demand(SET_TYPES, 'u') : {},
    documents.some(falls) ? rights.demand('DocumentReference', 'u') : {},
    showsAttachment ? rights.demand('DocumentReference', 'r') : {},
  ]);
}

async function confine(
  ledger: Ledger,
  entries: ResolvedEntry[],
  rights: Rights,
  compartment: Compartment,
): Promise<void> {
  // That a record is missing must look the same as that it is another's.
  for (const { type, id, path, action } of entries)
    if (action !== 'create' && !(await loadAs(ledger, type, id)))
      throw beyondReach(compartment, path);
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
    if (isDeepStrictEqual(before?.resource, after.resource)) continue;
    checkChange(record, rights, compartment);
    await checkNames(record, ledger, compartment);
  }
}

/** To name another patient, or their relative or device, would open deliveries to them, and show who they are. */
async function checkNames(
  { before, after, path }: Touched,
  { directory }: Ledger,
  compartment: Compartment,
): Promise<void> {
  const namesIn = (resource: Resource): string[] => [
    ...partyNamesIn(resource),
    ...linksOf(resource, path).flatMap(({ url }) => (localTarget(url) ? referenceName(url) : [])),
  ];
  const old = new Set(before ? namesIn(before.resource) : []);
  const names = [...new Set(namesIn(after.resource))].filter((name) => !old.has(name));
  for (const name of [...names, ...(await directory.firstHolders(names))]) {
    const { type = '' } = localTarget(name) ?? {};
    if (!['Patient', 'RelatedPerson', 'Device'].includes(type)) continue;
    const party = await directory.party(name);
    // An author need not be registered, but whether a person is must not show.
    const isOwn = party ? compartment.holds(party) : type === 'Device';
    if (!isOwn) throw beyondReach(compartment, path);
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
    if (!names.every((name) => compartment.names.includes(name))) {
      const message = `The subject has a name that ${compartment.patient} lacks, and a patient scope cannot add one: leave it out.`;
      throw forbidden(message, `${path}.subject`);
    }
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
