import {
  isRecordType,
  localId,
  localTarget,
  patientNamesOf,
  type Activity,
  type AuditLine,
} from '#documents';
import { AUDIT_KEYS, indexOfLine, patientsAskedFor } from '#fhir';
import type { Collection, Transaction } from '#storage';
import { Directory } from '../parties/directory.js';
import { storedTypes } from '../records/catalog.js';
import { RECORDS } from '../records/collections.js';
import { BINARY_USES } from '../register/binaries.js';

/** Rows are only ever inserted. */
export const AUDIT: Collection<AuditLine> = { name: 'audit', keys: AUDIT_KEYS, index: indexOfLine };

/** Each patient adds a line, so a short request could otherwise fill much of the disk. */
const MAX_ASKED_FOR = { answered: 100, refused: 3 };
const MAX_TEXT = 1000;

/** Enters activities in the trail: for each, a line for each patient that it concerns, as BALP has it. */
export async function enter(
  transaction: Transaction,
  activities: readonly Activity[],
  fhirBase: string,
): Promise<void> {
  const directory = new Directory(transaction);
  await Promise.all(
    activities.map((activity) => enterOne(transaction, directory, activity, fhirBase)),
  );
}

async function enterOne(
  transaction: Transaction,
  directory: Directory,
  { patients = [], ...activity }: Activity,
  fhirBase: string,
): Promise<void> {
  const { subject, related } = await whatIsKnownOf(transaction, activity.target);
  const named = [...patients, subject, ...askedFor(activity, fhirBase).map((name) => [name])];
  const resolved = await Promise.all(
    named.filter(({ length }) => length > 0).map((names) => resolve(directory, names)),
  );
  const distinct = [...new Map(resolved.map((names) => [names[0], names])).values()].filter(
    ({ length }) => length > 0,
  );

  const common = { ...activity, related: activity.related ?? related };
  if (distinct.length === 0) transaction.put(AUDIT, activity.id, common);
  distinct.forEach((patient, i) => {
    const further = i > 0 && {
      id: `${activity.id}.${i}`,
      request: activity.request?.slice(0, MAX_TEXT),
    };
    const line = { ...common, ...further, patient };
    transaction.put(AUDIT, line.id, line);
  });
}

/** The patients in a search. One that is merely added to a read must not come to share the target's line. */
function askedFor(
  { request = '', target, transaction, result }: Activity,
  fhirBase: string,
): string[] {
  const query = /\?(.*)/s.exec(request)?.[1];
  // To read a patient's trail would otherwise add to it.
  if (query === undefined || target || (transaction === 'ITI-81' && result !== 'denied')) return [];
  return patientsAskedFor(new URLSearchParams(query), fhirBase)
    .filter((name) => !/[\p{Cc}\uFFFE\uFFFF]/u.test(name))
    .slice(0, MAX_ASKED_FOR[result === 'done' ? 'answered' : 'refused']);
}

async function whatIsKnownOf(
  transaction: Transaction,
  target: string | undefined,
): Promise<{ subject: string[]; related?: string[] }> {
  const { type = '', id = '' } = localTarget(target) ?? {};
  if (type === 'Binary') {
    const { subject = [], documents } = (await transaction.get(BINARY_USES, id)) ?? {};
    return { subject, related: documents?.map((own) => `DocumentReference/${own}`) };
  }
  // Most Lists are sets, and a new one is in the transaction already.
  for (const stored of isRecordType(type) ? storedTypes(type).toReversed() : []) {
    const record = await transaction.get(RECORDS[stored], id);
    if (record) return { subject: patientNamesOf(record.resource) };
  }
  return { subject: [] };
}

/** The Patient that the names mean now, so that the line stays theirs when an identifier moves. */
async function resolve(directory: Directory, names: string[]): Promise<string[]> {
  const [first = ''] = names;
  const [holder] = localTarget(first) ? [first] : await directory.firstHolders(names, 'Patient');
  if (!holder) return names.filter(({ length }) => length <= MAX_TEXT);
  return localId('Patient', holder) ? [await directory.survivor(holder)] : [];
}
