import { where } from '#documents';
import { PRESENT } from '#fhir';
import { reindex, scan, transact, type Migration, type Store } from '#storage';
import { Ledger } from '../register/ledger.js';
import { merge, replacementsOf } from '../register/merges.js';
import { RECORDS } from './collections.js';
import { giveEveryEntryUuid } from './to-format-6.js';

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
