import { Injectable } from '@nestjs/common';
import { randomUUID } from 'node:crypto';
import type { RecordType } from '#documents';
import {
  bundle,
  operationOutcome,
  parseSearch,
  present,
  type Bundle,
  type BundleEntry,
} from '#fhir';
import { Settings } from '#platform';
import { findPage, Store } from '#storage';
import { partyLookup } from '../parties/lookup.js';
import { RECORDS } from '../records/collections.js';

const DEFAULT_COUNT = 50;

@Injectable()
export class Searcher {
  constructor(
    private readonly store: Store,
    private readonly settings: Settings,
  ) {}

  async search(type: RecordType, query: URLSearchParams, lenient: boolean): Promise<Bundle> {
    const { fhirBase, maxCount } = this.settings;
    const search = await parseSearch(type, query, {
      fhirBase,
      lenient,
      parties: partyLookup(this.store),
    });
    const { filter, sort, cursor, warnings } = search;
    const limit = search.totalOnly ? 0 : Math.min(search.count ?? DEFAULT_COUNT, maxCount);
    const { rows, next } = await findPage(
      this.store,
      RECORDS[type],
      { filter, sort, limit },
      cursor,
    );

    // A lone page has counted itself.
    const isWhole = limit > 0 && cursor === undefined && next === undefined;
    const total = !search.total
      ? undefined
      : isWhole
        ? rows.length
        : await this.store.count(RECORDS[type], filter);

    const urlOf = (position?: string): string => {
      const parameters = new URLSearchParams(search.used);
      if (parameters.has('_count')) parameters.set('_count', String(limit));
      if (position) parameters.set('_cursor', position);
      return `${fhirBase}/${type}?${parameters.toString()}`.replace(/\?$/, '');
    };
    const link = [{ relation: 'self', url: urlOf(cursor) }];
    if (next) link.push({ relation: 'next', url: urlOf(next) });

    const entries = rows.map(({ id, value }): BundleEntry => ({
      fullUrl: `${fhirBase}/${type}/${id}`,
      resource: present(value.resource, fhirBase),
      search: { mode: 'match' },
    }));
    if (warnings.length > 0) {
      const resource = operationOutcome(warnings, 'warning');
      entries.push({ fullUrl: `urn:uuid:${randomUUID()}`, resource, search: { mode: 'outcome' } });
    }
    return bundle({ type: 'searchset', total, link }, entries);
  }
}
