import { v7 as uuidv7 } from 'uuid';
import {
  eventOnEntering,
  isManifest,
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

async function audienceOf(ledger: Ledger, set: Touched<DocumentManifest>): Promise<Audience> {
  const { resource } = set.after;
  return {
    manifest: resource.id,
    source: resource.source,
    patient: await patientOf(ledger, set),
    recipients: await recipientsOf(resource, (names) => ledger.directory.recipient(names)),
  };
}
