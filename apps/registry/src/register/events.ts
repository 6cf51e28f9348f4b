import { v7 as uuidv7 } from 'uuid';
import {
  alsoKnownAs,
  eventOnEntering,
  isManifest,
  namesOf,
  recipientsOf,
  type DocumentManifest,
  type RegistryEvent,
  type Shared,
} from '#documents';
import { statusEntered, type Ledger, type Touched } from './ledger.js';
import { patientOf } from './patients.js';

export interface KeyedEvent {
  key: string;
  event: RegistryEvent;
}

type Audience = Pick<RegistryEvent, 'manifest' | 'source' | 'patient' | 'recipients'>;

/** An event for each status entered: what is new first, and then what that corrects. */
export async function eventsOf(ledger: Ledger): Promise<KeyedEvent[]> {
  const records: Touched<Shared>[] = [
    ...ledger.all('DocumentManifest'),
    ...ledger.all('DocumentReference'),
  ];
  const audiences = new Map<string, Audience>();
  const events: KeyedEvent[] = [];

  for (const record of [
    ...records.filter(({ before }) => !before),
    ...records.filter(({ before }) => before),
  ]) {
    const status = statusEntered(record);
    if (!status) continue;
    const { resource, sets = [resource.id] } = record.after;
    const isSet = isManifest(resource);

    for (const id of sets) {
      const set = await ledger.load('DocumentManifest', id);
      if (!set) continue;
      const audience = audiences.get(id) ?? (await audienceOf(ledger, set));
      audiences.set(id, audience);
      const goesWithSet = !isSet && status !== 'superseded' && statusEntered(set) === status;
      const event = {
        id: uuidv7(),
        type: eventOnEntering(isSet ? 'document-set' : 'document', status),
        time: resource.meta?.lastUpdated ?? '',
        ...audience,
        owed: !goesWithSet,
        record: resource,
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
  const patient = await patientOf(ledger, set);
  // A registered recipient may have gained identifiers since, and a subscription may go by those.
  const current = recipients.map(async (recipient) =>
    recipient.names.length > 0
      ? alsoKnownAs(recipient, await ledger.directory.aliases(recipient.name))
      : recipient,
  );
  return {
    manifest: resource.id,
    source: resource.source,
    // A search finds the set by any identifier that its subject gives, and so must a subscription.
    patient: patient && alsoKnownAs(patient, namesOf(resource.subject, resource)),
    recipients: await Promise.all(current),
  };
}
