import { readParty, referenceTo, type Exchange, type Heritage } from '#client';
import type { DocumentManifest, Reference, Resource } from '#documents';
import { addresseesOf } from '#documents/recipients';
import { namesOf } from '#documents/references';
import { all, ifAllowed, readShared, referencesFor } from '../../client/records.js';
import { Failure } from '../../maintenance/failure.js';
import type { Warn } from '../outcome.js';
import { survivorsOf } from './patient.js';

/** What a correction takes from the document that it replaces. */
export interface Replaced {
  reference: string;
  patient?: Reference;
  metadata: Heritage;
}

export async function readReplaced(
  exchange: Exchange,
  name: string,
  warn: Warn,
): Promise<Replaced> {
  const record = await ifAllowed(readShared(exchange, name));
  const [reference = ''] = record ? [referenceTo(record)] : await referencesFor(exchange, name);
  if (!reference.startsWith('DocumentReference/'))
    throw new Failure(`--replaces takes a document, and ${reference} is a set.`);
  if (record?.resourceType !== 'DocumentReference') {
    warn(
      `The token may not read ${reference}, so its type, labels and context are not carried over.`,
    );
    return { reference, metadata: {} };
  }

  const { subject } = record;
  const patient = subject && standalone(subject, record);
  // Nothing new can be filed under a Patient who has been merged away.
  const [survivor] =
    (patient?.reference && (await ifAllowed(survivorsOf(exchange, patient)))) || [];
  return {
    reference,
    patient: survivor ? { reference: referenceTo(survivor) } : patient,
    metadata: record,
  };
}

/** Those who were sent a document. A withdrawn set may have gone to the wrong ones, and does not count. */
export async function recipientsOf(
  exchange: Exchange,
  document: string,
  warn: Warn,
): Promise<Reference[]> {
  const query = { item: document, status: 'current' };
  const sets = await ifAllowed(all(exchange.matches<DocumentManifest>('DocumentManifest', query)));
  if (!sets) warn(`The token may not see who was sent ${document}: name them with --recipient.`);
  const recipients = new Map<string, Reference>();
  for (const set of sets ?? []) {
    for (const recipient of addresseesOf(set)) {
      const kept = standalone(recipient, set);
      if (kept) recipients.set(JSON.stringify(kept), kept);
      else warn(`A recipient of ${referenceTo(set)} has no identifier, and is not sent this one.`);
    }
  }
  return [...recipients.values()];
}

/** A reference that holds outside its record, as one to a contained party does not. */
function standalone(reference: Reference, owner: Resource): Reference | undefined {
  if (!reference.reference?.startsWith('#')) return reference;
  const [name] = namesOf(reference, owner);
  return name ? readParty(name) : undefined;
}
