import type { Filed, List } from '#documents';
import { MAX_PAGE_BYTES, scan, transact, type Store } from '#storage';
import { statedUuid } from '#xds';
import { giveEntryUuid, nameLinks } from '../register/entry-uuids.js';
import { Ledger, type Touched } from '../register/ledger.js';
import { RECORDS } from './collections.js';
import { FILED_TYPES, type FiledRecord } from './entry-uuids.js';

/** Folders come last, since the UUIDs of their links follow from those of their documents. */
export async function giveEveryEntryUuid(store: Store): Promise<void> {
  for (const type of FILED_TYPES) {
    for await (const rows of scan(store, RECORDS[type], { limit: 200, maxBytes: MAX_PAGE_BYTES })) {
      // Records that state the same UUID take turns, so that the first by id has it. The rest commit together.
      const turns = new Map<string, Promise<void>>();
      for (const { id, value } of rows) {
        const record = value as FiledRecord;
        if (type !== 'List' && !mayNeedEntryUuid(record)) continue;
        const key = statedUuid(record.resource.identifier) ?? id;
        turns.set(
          key,
          (turns.get(key) ?? Promise.resolve()).then(() => upgrade(store, type, id)),
        );
      }
      await Promise.all(turns.values());
    }
  }
}

function upgrade(store: Store, type: Filed['resourceType'], id: string): Promise<void> {
  return transact(store, async (transaction) => {
    const ledger = new Ledger(transaction);
    const record = (await ledger.load(type, id)) as Touched<Filed>;
    if (mayNeedEntryUuid(record.after)) await giveEntryUuid(ledger, record);
    if (type === 'List') await nameLinks(ledger, record as Touched<List>);
  });
}

/** The id of a record that is still as it was posted is the server's, and so a UUID of its own. */
function mayNeedEntryUuid({ entryUuid, method, resource }: FiledRecord): boolean {
  return !entryUuid && (method !== 'POST' || statedUuid(resource.identifier) !== undefined);
}
