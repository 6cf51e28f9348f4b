import { Injectable } from '@nestjs/common';
import {
  beyondReach,
  matches,
  where,
  type AuditLine,
  type Filter,
  type Reach,
  type Resource,
  type Rights,
} from '#documents';
import {
  auditEventOf,
  DENIALS,
  entryFor,
  indexOfLine,
  parseAuditSearch,
  searchset,
  type Bundle,
} from '#fhir';
import { Clock, Settings, type SearchRequest } from '#platform';
import { findPage, notFound, Store, Transaction } from '#storage';
import { Sight } from '../access/sight.js';
import { Directory } from '../parties/directory.js';
import { Lookup } from '../search/lookup.js';
import { AUDIT } from './lines.js';

const DEFAULT_COUNT = 50;

/** Reads and searches the audit trail. */
@Injectable()
export class Auditor {
  constructor(
    private readonly store: Store,
    private readonly settings: Settings,
    private readonly clock: Clock,
  ) {}

  async read(id: string, rights: Rights): Promise<Resource> {
    const reach = rights.demand('AuditEvent', 'r');
    const line = (await this.store.get(AUDIT, id))?.value;
    if (reach.patient) {
      const own = await trailOf(reach.patient, new Directory(new Transaction(this.store)));
      if (!line || !matches(own, id, indexOfLine(line))) throw beyondReach(reach);
    }
    if (!line) throw notFound('AuditEvent', id);
    return this.shown(line, reach);
  }

  /** Newest first, unless it is asked otherwise. */
  async search({ query, lenient }: SearchRequest, rights: Rights): Promise<Bundle> {
    const { fhirBase, maxCount } = this.settings;
    const reach = rights.demand('AuditEvent', 's');
    const directory = new Directory(new Transaction(this.store));
    const sight = await Sight.of(rights, directory);
    sight.admit(reach, query, fhirBase);

    const lookup = new Lookup(this.store, (type) => sight.within(reach, type), directory);
    const search = await parseAuditSearch(query, {
      fhirBase,
      lenient,
      now: this.clock.now(),
      aliases: (names) => lookup.aliases(names),
      patients: (filter) => lookup.find('Patient', filter),
    });
    const filter = reach.patient
      ? where.all(await trailOf(reach.patient, directory), search.filter)
      : search.filter;
    const sort = [{ field: 'id', descending: !search.isOldestFirst }];
    const limit = Math.min(search.count ?? DEFAULT_COUNT, maxCount);
    const { rows, next } = await findPage(
      this.store,
      AUDIT,
      { filter, sort, limit },
      search.cursor,
    );
    return searchset(`${fhirBase}/AuditEvent`, search, {
      entries: rows.map(({ value }) => entryFor(this.shown(value, reach), fhirBase)),
      total: search.isUncounted ? undefined : await this.store.count(AUDIT, filter),
      next,
    });
  }

  /** A search that found this patient may have named others. */
  private shown(line: AuditLine, { patient }: Reach): Resource {
    const request = patient ? line.request?.replace(/\?.*/s, '') : line.request;
    return auditEventOf({ ...line, request }, this.settings.baseUrl);
  }
}

/** What a patient is shown. Whoever was refused their records may be another patient. */
async function trailOf(patient: string, directory: Directory): Promise<Filter> {
  return where.all(where.term('patient', await directory.aliases(patient)), where.not(DENIALS));
}
