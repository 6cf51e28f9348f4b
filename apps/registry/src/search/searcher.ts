import { Injectable } from '@nestjs/common';
import {
  distinctPatients,
  patientNamesOf,
  type Problem,
  type RecordType,
  type Release,
  type Rights,
} from '#documents';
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
import { Store, Transaction } from '#storage';
import { Sight } from '../access/sight.js';
import { Directory } from '../parties/directory.js';
import { Catalog, shownAs, type Shown } from '../records/catalog.js';
import { includedWith } from './includes.js';
import { Lookup } from './lookup.js';

const DEFAULT_COUNT = 50;

export interface Found {
  body: Bundle;
  /** The names of each patient whose records are in it. */
  patients: string[][];
}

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
  ): Promise<Found> {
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
    const { filter, sort, cursor, summary, release } = search;
    const limit = summary === 'count' ? 0 : Math.min(search.count ?? DEFAULT_COUNT, maxCount);
    const { records, next } = await catalog.page(type, { filter, sort, limit }, cursor);
    const matches = records.map((record) => shownAs(type, record));
    const included = await includedWith(matches, search.includes, lookup, maxCount);

    // A lone page has counted itself.
    const isWhole = limit > 0 && cursor === undefined && next === undefined;
    const total = !search.total
      ? undefined
      : isWhole
        ? matches.length
        : await catalog.count(type, filter);

    const link = [{ relation: 'self', url: this.urlOf(type, search, limit, cursor) }];
    if (next) link.push({ relation: 'next', url: this.urlOf(type, search, limit, next) });

    const warnings = included.isCut
      ? [...search.warnings, tooManyIncluded(maxCount)]
      : search.warnings;
    const body = bundle({ type: 'searchset', total, link }, [
      ...matches.map((record) => this.entryFor(record, 'match', search)),
      // `_elements` names those of the type searched.
      ...included.records.map((record) => this.entryFor(record, 'include', { summary, release })),
      ...warningEntries(warnings),
    ]);
    const shown = [...records, ...included.records].map(patientNamesOf);
    return { body, patients: distinctPatients([[reach.patient ?? []].flat(), ...shown]) };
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
  const message = `Not all of the records to be included are, since they pass ${limit} (CARTULARY_MAX_COUNT) or the size of a page: lower _count, or search for them.`;
  return { type: 'too-costly', message };
}
