import type { Found, Query } from '#client';
import type { DocumentManifest } from '#documents';
import { exchange } from '../api.js';
import { useReloadOnReturn } from '../ui/load.js';
import { usePages, type Pages } from '../ui/paging.js';
import { Shelf } from './shelf.js';
import { strangersAmong } from './strangers.js';

export type SetPage = Found<DocumentManifest> & { strangers: string[] };

/** Each set with its documents and parties, and with whatever replaced or was replaced by them. */
const WHOLE = {
  _count: 20,
  _total: 'none',
  _include: ['subject', 'item', 'recipient', 'author', 'supersedes'].map(
    (name) => `DocumentManifest:${name}`,
  ),
  _revinclude: 'DocumentManifest:supersedes',
  '_include:iterate': 'DocumentReference:relatesto',
  '_revinclude:iterate': 'DocumentReference:relatesto',
};

export function useSets(criteria: Query): Pages<SetPage> {
  const sets = usePages(
    async (call) => {
      const query = { ...criteria, ...WHOLE };
      const found = await exchange.find<DocumentManifest>('DocumentManifest', { ...call, query });
      const strangers = await strangersAmong([...found.matches, ...found.included], call.signal);
      return { ...found, strangers };
    },
    [JSON.stringify(criteria)],
  );
  useReloadOnReturn(sets);
  return sets;
}

export function shelfOf(pages: readonly SetPage[]): Shelf {
  return new Shelf(
    pages.flatMap(({ matches, included }) => [...included, ...matches]),
    pages.flatMap(({ strangers }) => strangers),
  );
}
