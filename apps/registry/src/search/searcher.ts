import { Injectable } from '@nestjs/common';
import type { Problem, RecordType, Release } from '#documents';
import {
  bundle,
  parseSearch,
  present,
  subsetOf,
  warningEntries,
  type Bundle,
  type BundleEntry,
  type Search,
} from '#fhir';
import { Clock, Settings } from '#platform';
import { Store } from '#storage';
import { shownAs, type Shown } from '../records/catalog.js';
import { includedWith } from './includes.js';
import { Lookup } from './lookup.js';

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
    options: { lenient?: boolean; release?: Release } = {},
  ): Promise<Bundle> {
    const { fhirBase, maxCount } = this.settings;
    const lookup = new Lookup(this.store);
    const search = await parseSearch(type, query, {
      ...options,
      fhirBase,
      records: lookup,
      now: this.clock.now(),
    });
    const { filter, sort, cursor, summary, release } = search;
    const limit = summary === 'count' ? 0 : Math.min(search.count ?? DEFAULT_COUNT, maxCount);
    const { records, next } = await lookup.catalog.page(type, { filter, sort, limit }, cursor);
    const matches = records.map((record) => shownAs(type, record));
    const included = await includedWith(matches, search.includes, lookup, maxCount);

    // A lone page has counted itself.
    const isWhole = limit > 0 && cursor === undefined && next === undefined;
    const total = !search.total
      ? undefined
      : isWhole
        ? matches.length
        : await lookup.catalog.count(type, filter);

    const link = [{ relation: 'self', url: this.urlOf(type, search, limit, cursor) }];
    if (next) link.push({ relation: 'next', url: this.urlOf(type, search, limit, next) });

    const warnings = included.isCut
      ? [...search.warnings, tooManyIncluded(maxCount)]
      : search.warnings;
    return bundle({ type: 'searchset', total, link }, [
      ...matches.map((record) => this.entryFor(record, 'match', search)),
      // `_elements` names those of the type searched.
      ...included.records.map((record) => this.entryFor(record, 'include', { summary, release })),
      ...warningEntries(warnings),
    ]);
  }

  private urlOf(type: RecordType, { used }: Search, limit: number, cursor?: string): string {
    const parameters = new URLSearchParams(used);
    if (parameters.has('_count')) parameters.set('_count', String(limit));
    if (cursor) parameters.set('_cursor', cursor);
    return `${this.settings.fhirBase}/${type}?${parameters.toString()}`.replace(/\?$/, '');
  }

  private entryFor(
    record: Shown,
    mode: 'match' | 'include',
    subset: Pick<Search, 'summary' | 'elements' | 'release'>,
  ): BundleEntry {
    const { fhirBase } = this.settings;
    return {
      fullUrl: `${fhirBase}/${record.resourceType}/${record.id}`,
      resource: subsetOf(present(record, fhirBase), subset),
      search: { mode },
    };
  }
}

function tooManyIncluded(limit: number): Problem {
  const message = `Only ${limit} of the records to be included are (CARTULARY_MAX_COUNT): lower _count, or search for them.`;
  return { type: 'too-costly', message };
}
