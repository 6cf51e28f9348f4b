import { isDeepStrictEqual } from 'node:util';
import {
  identifierNames,
  isExternal,
  isList,
  localId,
  namesOf,
  violation,
  type Filed,
  type Party,
} from '#documents';
import type { Ledger, Touched } from './ledger.js';

type Patient = Touched<Party>;

/**
 * P5, P6: a `replaced-by` link merges its Patient into the other, for good. No document is rewritten.
 * The two rows note the merge, and from then on each of their names stands for the survivor.
 */
export async function applyMerges(ledger: Ledger): Promise<void> {
  const written = ledger
    .all('Patient')
    .filter(({ before, after }) => before?.resource !== after.resource);
  for (const patient of written) {
    const { directory } = ledger;
    const at = `${patient.path}.link`;
    const { mergedInto } = patient.after;
    const others = await replacementsOf(ledger, patient);
    const [other] = others;
    // A link stored before links were acted on may lead nowhere. That blocks no other change.
    const isNew = !isDeepStrictEqual(patient.before?.resource.link, patient.after.resource.link);

    if (mergedInto) {
      const survivor = await directory.survivor(mergedInto);
      const named = await Promise.all(
        others.map(async (item) => item && directory.survivor(item.reference)),
      );
      if (!named.includes(survivor)) ledger.report(violation.mergeUndone(at, survivor));
      else if (named.some((name) => name !== survivor)) ledger.report(violation.unclearMerge(at));
    } else if (other?.before?.mergedInto) {
      if (isNew)
        ledger.report(
          violation.mergedPatient(at, other.reference, await directory.survivor(other.reference)),
        );
    } else if (others.length > 0 && !(await merge(ledger, patient, others)) && isNew)
      ledger.report(violation.unclearMerge(at));
    if (patient.after.mergedInto) await keepIdentifiers(ledger, patient);
  }
}

/**
 * A feed may take the identifiers off a Patient that it merges away. Unless another Patient has one,
 * it goes on leading to the survivor, or the documents filed under it would be found by nobody.
 */
async function keepIdentifiers(ledger: Ledger, patient: Patient): Promise<void> {
  const { reference, before, after } = patient;
  const dropped: string[] = [];
  for (const name of identifierNames(before?.resource.identifier))
    if ((await ledger.directory.holders(name, 'Patient')).length === 0) dropped.push(name);
  for (const name of dropped) await ledger.directory.hold(name, reference, true);
  if (dropped.length > 0)
    ledger.change(patient, {
      formerIdentifiers: [...new Set([...(after.formerIdentifiers ?? []), ...dropped])],
    });
}

/** `stored`, with the subject of `sent` if it is a folder and a merge has made the two one patient. */
export async function followingMerges(
  { directory }: Ledger,
  stored: Filed,
  sent: Filed,
): Promise<Filed> {
  const [was] = namesOf(stored.subject, stored);
  const survivor = isList(stored) && was && (await directory.survivor(was));
  return survivor !== was && survivor === sent.subject?.reference
    ? { ...stored, subject: sent.subject }
    : stored;
}

/** The Patients that a Patient's links say replace it, with a gap for any that is not registered. */
export async function replacementsOf(
  ledger: Ledger,
  { after: { resource } }: Patient,
): Promise<(Patient | undefined)[]> {
  const links = (resource.link ?? []).filter(
    // Another server's Patient is beyond this registry's reach.
    ({ type, other }) => type === 'replaced-by' && !isExternal(other.reference),
  );
  const others = links.map(async ({ other }) => {
    const [name = ''] = namesOf(other, resource);
    const holders = other.reference ? [name] : await ledger.directory.holders(name, 'Patient');
    const ids = holders
      .map((holder) => localId('Patient', holder))
      .filter((id) => id !== resource.id);
    return ids.length === 1 ? ledger.load('Patient', ids[0]) : undefined;
  });
  return [...new Set(await Promise.all(others))];
}

/** It is `false`, and changes nothing, unless there is one other Patient who is not this one. */
export async function merge(
  ledger: Ledger,
  patient: Patient,
  [other, ...more]: (Patient | undefined)[],
): Promise<boolean> {
  if (!other || more.length > 0) return false;
  if ((await ledger.directory.survivor(other.reference)) === patient.reference) return false;
  ledger.change(patient, { mergedInto: other.reference });
  ledger.change(other, { absorbed: [...(other.after.absorbed ?? []), patient.reference] });
  return true;
}
