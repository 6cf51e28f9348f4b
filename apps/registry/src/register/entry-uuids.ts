// Gives what FHIR has brought the UUIDs by which XDS will know it, for good.
import { v7 as uuidv7 } from 'uuid';
import type { Filed, List } from '#documents';
import { isUuid, statedUuid } from '#xds';
import {
  associationUuid,
  ENTRY_UUIDS,
  entryUuidOf,
  FILED_TYPES,
  holdersOf,
} from '../records/entry-uuids.js';
import type { Ledger, Touched } from './ledger.js';

export async function giveEntryUuids(ledger: Ledger): Promise<void> {
  const records = FILED_TYPES.flatMap((type): Touched<Filed>[] => ledger.added(type));
  const unnamed = records.filter(({ after }) => !after.asSent);
  // They are read together, and claimed in turn, since two may state the same one.
  await Promise.all(
    unnamed.flatMap(candidatesOf).map((uuid) => holdersOf(ledger.transaction, uuid)),
  );
  for (const record of unnamed) await giveEntryUuid(ledger, record);
  await Promise.all(
    ledger.all('List').map((folder) => nameLinks(ledger, folder, folder.before?.filedIn)),
  );
}

/** MHD has never refused an entryUUID for being in use. Such a record goes by another instead. */
export async function giveEntryUuid(ledger: Ledger, record: Touched<Filed>): Promise<void> {
  const { transaction } = ledger;
  const { reference, after } = record;
  const own = `urn:uuid:${after.resource.id}`;
  const take = (uuid: string): void => {
    transaction.put(ENTRY_UUIDS, uuid, { holder: reference });
    if (uuid !== own) ledger.change(record, { entryUuid: uuid });
  };
  for (const uuid of candidatesOf(record)) {
    const holders = await holdersOf(transaction, uuid);
    if (holders.some((holder) => holder !== record.after)) continue;
    take(uuid);
    return;
  }
  if (after.method !== 'POST' || !isUuid(own)) take(`urn:uuid:${uuidv7()}`);
}

/** The UUIDs that a client has chosen for a record. An id that the server chose needs no claim. */
function candidatesOf({ after: { resource, method } }: Touched<Filed>): string[] {
  const stated = statedUuid(resource.identifier);
  const chosen = method === 'POST' ? undefined : `urn:uuid:${resource.id}`;
  return [stated, chosen].filter((uuid): uuid is string => uuid !== undefined && isUuid(uuid));
}

/** A link from a folder to a document is itself a member of a set, and so may be asked for by its UUID. */
export async function nameLinks(
  ledger: Ledger,
  { after }: Touched<List>,
  named: Record<string, string> = {},
): Promise<void> {
  const links = Object.entries(after.filedIn ?? {}).filter(([id]) => !Object.hasOwn(named, id));
  await Promise.all(
    links.map(async ([id, set]) => {
      const document = await ledger.load('DocumentReference', id);
      const uuid = document && associationUuid(entryUuidOf(after), entryUuidOf(document.after));
      if (uuid && !(await ledger.transaction.get(ENTRY_UUIDS, uuid)))
        ledger.transaction.put(ENTRY_UUIDS, uuid, { holder: `DocumentManifest/${set}` });
    }),
  );
}
