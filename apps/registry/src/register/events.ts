import { v7 as uuidv7 } from 'uuid';
import {
  alsoKnownAs,
  asRegistered,
  eventOnEntering,
  isAboutPatient,
  isIdentifierName,
  isManifest,
  localTarget,
  namesOf,
  recipientsOf,
  type DocumentManifest,
  type Recipient,
  type RegistryEvent,
  type Shared,
} from '#documents';
import type { Directory } from '../parties/directory.js';
import { partiesNamedIn } from '../parties/named.js';
import { statusEntered, type Ledger, type Touched } from './ledger.js';
import { patientOf } from './patients.js';

export interface KeyedEvent {
  key: string;
  event: RegistryEvent;
}

type Audience = Pick<RegistryEvent, 'manifest' | 'source' | 'patient' | 'recipients'>;

/** An event for each new version: what is new first, and then what that corrects. */
export async function eventsOf(ledger: Ledger): Promise<KeyedEvent[]> {
  const records: Touched<Shared>[] = [
    ...ledger.all('DocumentManifest'),
    ...ledger.all('DocumentReference'),
  ].filter(
    ({ before, after }) => before?.resource.meta?.versionId !== after.resource.meta?.versionId,
  );
  const audiences = new Map<string, Audience>();
  const events: KeyedEvent[] = [];

  for (const record of [
    ...records.filter(({ before }) => !before),
    ...records.filter(({ before }) => before),
  ]) {
    const status = statusEntered(record);
    const { resource, sets = [resource.id] } = record.after;
    const isSet = isManifest(resource);
    const kind = isSet ? 'document-set' : 'document';
    const parties = await partiesNamedIn(ledger.directory, resource);

    // A change of status concerns the recipients of every set. Any other concerns none.
    for (const id of status ? sets : sets.slice(0, 1)) {
      const set = await ledger.load('DocumentManifest', id);
      if (!set) continue;
      const audience = audiences.get(id) ?? (await audienceOf(ledger, set));
      audiences.set(id, audience);
      const goesWithSet = !isSet && status !== 'superseded' && statusEntered(set) === status;
      const event: RegistryEvent = {
        id: uuidv7(),
        type: status ? eventOnEntering(kind, status) : `${kind}.updated`,
        time: resource.meta?.lastUpdated ?? '',
        ...audience,
        owed: status !== undefined && !goesWithSet,
        record: resource,
        ...(id === sets[0] ? { parties } : { isEcho: true }),
      };
      events.push({ key: set.after.eventKey ?? set.reference, event });
    }
  }
  return events;
}

/** Fixes whom a new set's events are for, and their order, against later changes to the parties. */
export async function addressSet(ledger: Ledger, set: Touched<DocumentManifest>): Promise<void> {
  ledger.change(set, {
    eventKey: (await patientOf(ledger, set))?.name,
    recipients: await recipientsOf(set.after.resource, (names, type) =>
      ledger.directory.recipient(names, type),
    ),
  });
}

async function audienceOf(ledger: Ledger, set: Touched<DocumentManifest>): Promise<Audience> {
  const { resource, recipients = [] } = set.after;
  // A Device or a Practitioner may have the same identifier as a patient.
  const [name, ...more] = namesOf(resource.subject, resource);
  const isOther = name !== undefined && !localTarget(name) && !isAboutPatient(resource);
  const patient = isOther ? { name, names: [name, ...more] } : await patientOf(ledger, set);
  const current = recipients.map(async (recipient) =>
    set.before ? asKnownNow(ledger.directory, recipient) : recipient,
  );
  return {
    manifest: resource.id,
    source: resource.source,
    // A search finds the set by any identifier that its subject gives, and so must a subscription.
    patient: patient && alsoKnownAs(patient, namesOf(resource.subject, resource)),
    recipients: await Promise.all(current),
  };
}

/** A recipient may since have been registered or merged, or have other identifiers or addresses. */
async function asKnownNow(directory: Directory, recipient: Recipient): Promise<Recipient> {
  const { name, names, type } = recipient;
  if (names.length === 0) return recipient;
  const known = await directory.recipient(localTarget(name) ? [name] : names, type);
  // Whoever was told under a former identifier hears the correction, unless it is now someone else's.
  const former = names.filter((own) => isIdentifierName(own) && !known.names.includes(own));
  const holders = await Promise.all(former.map((identifier) => directory.holders(identifier)));
  const free = former.filter((_, i) => holders[i]?.every((holder) => names.includes(holder)));
  return asRegistered(recipient, alsoKnownAs(known, free));
}
