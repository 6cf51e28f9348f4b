import { Injectable } from '@nestjs/common';
import type { RecordType, Release, Rights } from '#documents';
import { parseSearch, type Search } from '#fhir';
import { Clock, Settings } from '#platform';
import { Store, Transaction } from '#storage';
import { Sight } from '../access/sight.js';
import { Directory } from '../parties/directory.js';
import { Catalog } from '../records/catalog.js';
import { Lookup } from './lookup.js';
import { Results } from './results.js';

const DEFAULT_COUNT = 50;

@Injectable()
export class Searcher {
  constructor(
    private readonly store: Store,
    private readonly settings: Settings,
    private readonly clock: Clock,
  ) {}

  async search(
    type: RecordType,
    query: URLSearchParams,
    rights: Rights,
    options: { lenient?: boolean; release?: Release } = {},
  ): Promise<Results> {
    const { store } = this;
    const { fhirBase, maxCount } = this.settings;
    const reach = rights.demand(type, 's');
    const directory = new Directory(new Transaction(store));
    const sight = await Sight.of(rights, directory);
    sight.admit(reach, query, fhirBase);
    const lookup = new Lookup(store, sight.ofIncludes, directory);
    const search = await parseSearch(type, query, {
      ...options,
      fhirBase,
      records: lookup,
      recordsFor: (name) => new Lookup(store, sight.ofParameter(name, reach), directory),
      now: this.clock.now(),
    });
    const catalog = new Catalog(store, () => sight.within(reach, type));
    const { filter, sort, cursor, summary } = search;
    const limit = summary === 'count' ? 0 : Math.min(search.count ?? DEFAULT_COUNT, maxCount);
    const { rows, next } = await catalog.rows(type, { filter, sort, limit }, cursor);

    // A lone page has counted itself.
    const isWhole = limit > 0 && cursor === undefined && next === undefined;
    const total = !search.total
      ? undefined
      : isWhole
        ? rows.length
        : await catalog.count(type, filter);

    const link = [{ relation: 'self', url: this.urlOf(type, search, limit, cursor) }];
    if (next) link.push({ relation: 'next', url: this.urlOf(type, search, limit, next) });

    return new Results({ type, search, rows, total, link, reach }, lookup, this.settings);
  }

  private urlOf(type: RecordType, { used }: Search, limit: number, cursor?: string): string {
    const parameters = new URLSearchParams(used);
    if (parameters.has('_count')) parameters.set('_count', String(limit));
    if (cursor) parameters.set('_cursor', cursor);
    return `${this.settings.fhirBase}/${type}?${parameters.toString()}`.replace(/\?$/, '');
  }
}
