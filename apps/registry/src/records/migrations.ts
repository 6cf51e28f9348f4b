import { where, type Filed, type List } from '#documents';
import { PRESENT } from '#fhir';
import { MAX_PAGE_BYTES, reindex, scan, transact, type Migration, type Store } from '#storage';
import { isUuid, statedUuid } from '#xds';
import { giveEntryUuid, nameLinks } from '../register/entry-uuids.js';
import { Ledger, type Touched } from '../register/ledger.js';
import { merge, replacementsOf } from '../register/merges.js';
import { RECORDS } from './collections.js';
import { entryUuidOf, FILED_TYPES, type FiledRecord } from './entry-uuids.js';

export const MIGRATIONS: readonly Migration[] = [
  {
    // Format 1 indexed a few search parameters, and kept Patient.link without acting on it.
    format: 2,
    async run(store, log) {
      for (const collection of Object.values(RECORDS)) await reindex(store, collection, log);
      await mergeLinkedPatients(store);
    },
  },
  {
    // Format 3 had no index values for the parameters of releases before R4.
    format: 4,
    async run(store, log) {
      const { DocumentManifest, DocumentReference, List, Patient, Practitioner } = RECORDS;
      for (const collection of [DocumentManifest, DocumentReference, List, Patient, Practitioner])
        await reindex(store, collection, log);
    },
  },
  {
    // Format 5 knew no entryUUIDs.
    format: 6,
    run: giveEveryEntryUuid,
  },
];

/** Folders come last, since the UUIDs of their links follow from those of their documents. */
async function giveEveryEntryUuid(store: Store): Promise<void> {
  for (const type of FILED_TYPES) {
    for await (const rows of scan(store, RECORDS[type], { limit: 200, maxBytes: MAX_PAGE_BYTES })) {
      // In order, so that of two records that state one UUID, the older has it.
      for (const { id } of rows.filter(
        ({ value }) => type === 'List' || mayNeedEntryUuid(value as FiledRecord),
      )) {
        await transact(store, async (transaction) => {
          const ledger = new Ledger(transaction);
          const record = (await ledger.load(type, id)) as Touched<Filed>;
          if (mayNeedEntryUuid(record.after)) await giveEntryUuid(ledger, record);
          if (type === 'List') await nameLinks(ledger, record as Touched<List>);
        });
      }
    }
  }
}

function mayNeedEntryUuid(record: FiledRecord): boolean {
  const isNamed = record.entryUuid !== undefined;
  return (
    !isNamed &&
    (statedUuid(record.resource.identifier) !== undefined || !isUuid(entryUuidOf(record)))
  );
}

async function mergeLinkedPatients(store: Store): Promise<void> {
  const filter = where.term(PRESENT, ['link']);
  for await (const rows of scan(store, RECORDS.Patient, { filter, limit: 200 })) {
    for (const { id } of rows) {
      await transact(store, async (transaction) => {
        const ledger = new Ledger(transaction);
        const patient = await ledger.load('Patient', id);
        if (patient && !patient.after.mergedInto)
          await merge(ledger, patient, await replacementsOf(ledger, patient));
      });
    }
  }
}
