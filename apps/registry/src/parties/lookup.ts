import { Refusal } from '#documents';
import type { PartyLookup } from '#fhir';
import { Transaction, type Store } from '#storage';
import { RECORDS } from '../records/collections.js';
import { Directory } from './directory.js';

const MAX_PARTIES = 1000;

/** Answers the questions that one search has about parties. */
export function partyLookup(store: Store): PartyLookup {
  const directory = new Directory(new Transaction(store));
  return {
    async aliases(names) {
      return (await Promise.all(names.map((name) => directory.aliases(name)))).flat();
    },

    async find(types, filter) {
      const found = types.map(async (type) => {
        const rows = await store.find(RECORDS[type], { filter, limit: MAX_PARTIES + 1 });
        return rows.map(({ id }) => `${type}/${id}`);
      });
      const references = (await Promise.all(found)).flat();
      if (references.length <= MAX_PARTIES) return references;
      throw Refusal.of(
        'invalid',
        'too-costly',
        `More than ${MAX_PARTIES} parties have that identifier: give its system and value.`,
      );
    },
  };
}
