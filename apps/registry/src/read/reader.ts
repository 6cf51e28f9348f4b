import { Injectable } from '@nestjs/common';
import {
  beyondReach,
  quote,
  Refusal,
  type RecordResource,
  type RecordType,
  type Release,
  type Rights,
} from '#documents';
import {
  bundle,
  etagOf,
  parseSubset,
  present,
  spanOf,
  subsetOf,
  type Bundle,
  type BundleEntry,
} from '#fhir';
import { Settings } from '#platform';
import { MAX_PAGE_BYTES, notFound, Store, Transaction } from '#storage';
import { Compartment } from '../access/compartment.js';
import { Directory } from '../parties/directory.js';
import { Catalog, shownAs } from '../records/catalog.js';
import { HISTORY, historyId, type Version } from '../records/collections.js';

const HISTORY_PARAMETERS: Readonly<Record<string, (value: string) => boolean>> = {
  _count: (value) => /^\d+$/.test(value),
  _since: (value) => spanOf(value.replace(' ', '+')) !== undefined,
  _cursor: (value) => /^[1-9]\d*$/.test(value),
  _format: () => true,
  _pretty: () => true,
};

const DEFAULT_COUNT = 50;
const RUN = 4;

@Injectable()
export class Reader {
  constructor(
    private readonly store: Store,
    private readonly settings: Settings,
  ) {}

  async read(
    type: RecordType,
    id: string,
    versionId: string | undefined,
    query: URLSearchParams,
    rights: Rights,
    release?: Release,
  ): Promise<RecordResource> {
    const subset = parseSubset(type, query, release);
    const { current, isShown } = await this.current(type, id, rights);
    const version = versionId === undefined ? current : await this.version(current, versionId);
    if (version && isShown(version))
      return subsetOf(present(shownAs(type, version.resource), this.settings.fhirBase), subset);
    throw Refusal.of('not-found', 'not-found', `${type}/${id} has no version ${quote(versionId)}.`);
  }

  /** Newest first. Versions have no gaps, so a page is a range of their numbers. */
  async history(
    type: RecordType,
    id: string,
    query: URLSearchParams,
    rights: Rights,
  ): Promise<Bundle> {
    for (const [name, value] of query) {
      if (Object.hasOwn(HISTORY_PARAMETERS, name) && HISTORY_PARAMETERS[name]?.(value)) continue;
      const message = `A history takes _count (a number) and _since (a time), not ${quote(`${name}=${value}`)}.`;
      throw Refusal.of('invalid', 'not-supported', message);
    }
    const { current, isShown } = await this.current(type, id, rights);
    const latest = Number(current.resource.meta?.versionId);
    const from = Math.min(Number(query.get('_cursor') ?? latest), latest);
    const most = Math.min(Number(query.get('_count') ?? DEFAULT_COUNT), this.settings.maxCount);
    const since = spanOf(query.get('_since')?.replace(' ', '+') ?? '')?.start;

    const versions = await this.versions(current, from, Math.min(most, from));
    const { length } = versions;
    const page = versions.filter(
      ({ resource }) =>
        since === undefined || Date.parse(resource.meta?.lastUpdated ?? '') >= since,
    );

    const url = (): string =>
      `${this.settings.fhirBase}/${type}/${id}/_history?${query.toString()}`.replace(/\?$/, '');
    const link = [{ relation: 'self', url: url() }];
    if (length > 0 && page.length === length && from > length) {
      query.set('_cursor', String(from - length));
      link.push({ relation: 'next', url: url() });
    }
    const total = since === undefined ? latest : undefined;
    return bundle(
      { type: 'history', total, link },
      page.filter(isShown).map((version) => this.entryFor(type, version)),
    );
  }

  /** Each version is judged for itself: a Device, say, may have been another patient's. */
  private async current(
    type: RecordType,
    id: string,
    rights: Rights,
  ): Promise<{ current: Version; isShown: (version: Version) => boolean }> {
    const { patient } = rights.demand(type, 'r');
    if (id === '_history')
      throw Refusal.of(
        'not-found',
        'not-supported',
        `A history is of one record, as in ${type}/7/_history. To see what has changed, search by _lastUpdated.`,
      );
    const current = await new Catalog(this.store).get(type, id);
    const compartment =
      patient && (await Compartment.of(patient, new Directory(new Transaction(this.store))));
    const isShown = ({ resource }: Version): boolean => !compartment || compartment.holds(resource);
    if (current && isShown(current)) return { current, isShown };
    throw patient ? beyondReach({ patient }) : notFound(type, id);
  }

  /** From that number downwards. They are read a few at a time, so that large ones can end the page. */
  private async versions(current: Version, from: number, count: number): Promise<Version[]> {
    const versions: Version[] = [];
    for (let read = 0, size = 0; read < count && size < MAX_PAGE_BYTES; read += RUN) {
      const numbers = Array.from(
        { length: Math.min(RUN, count - read) },
        (_, i) => from - read - i,
      );
      const run = await Promise.all(numbers.map((number) => this.version(current, String(number))));
      versions.push(...run.filter((version) => version !== undefined));
      size += JSON.stringify(run).length;
    }
    return versions;
  }

  private async version(current: Version, versionId: string): Promise<Version | undefined> {
    const { resourceType, id, meta } = current.resource;
    if (versionId === meta?.versionId) return current;
    return (await this.store.get(HISTORY, historyId(resourceType, id, versionId)))?.value;
  }

  private entryFor(type: RecordType, { resource: stored, method }: Version): BundleEntry {
    const resource = shownAs(type, stored);
    const { resourceType, id, meta: { versionId = '', lastUpdated } = {} } = resource;
    const { fhirBase } = this.settings;
    return {
      fullUrl: `${fhirBase}/${resourceType}/${id}`,
      resource: present(resource, fhirBase),
      request: { method, url: method === 'POST' ? resourceType : `${resourceType}/${id}` },
      response: {
        status: versionId === '1' ? '201 Created' : '200 OK',
        etag: etagOf(versionId),
        lastModified: lastUpdated,
      },
    };
  }
}
