import {
  distinctPatients,
  patientNamesOf,
  type Problem,
  type Reach,
  type RecordType,
} from '#documents';
import {
  bundle,
  present,
  serialize,
  subsetOf,
  warningEntries,
  type Bundle,
  type BundleEntry,
  type Search,
} from '#fhir';
import type { Settings } from '#platform';
import type { Row } from '#storage';
import { shownAs, storedTypes, type Shown } from '../records/catalog.js';
import type { StoredRecord } from '../records/collections.js';
import { verbatim } from '../records/outline.js';
import { includedWith } from './includes.js';
import type { Lookup } from './lookup.js';

interface Matches extends Pick<Bundle, 'total' | 'link'> {
  type: RecordType;
  search: Search;
  rows: Row<StoredRecord>[];
  reach: Reach;
}

export interface Found<Body> {
  body: Body;
  /** The names of each patient whose records are in it. */
  patients: string[][];
}

/** One page of a search, which is yet to be made into a searchset. */
export class Results {
  constructor(
    private readonly matches: Matches,
    private readonly lookup: Lookup,
    private readonly settings: Pick<Settings, 'fhirBase' | 'maxCount'>,
  ) {}

  async asBundle(): Promise<Found<Bundle>> {
    const { type, search, rows, total, link } = this.matches;
    const { maxCount } = this.settings;
    const { summary, release } = search;
    const records = rows.map(({ value }) => value.resource);
    const shown = records.map((record) => shownAs(type, record));
    const included = await includedWith(shown, search.includes, this.lookup, maxCount);

    const warnings = included.isCut
      ? [...search.warnings, tooManyIncluded(maxCount)]
      : search.warnings;
    const body = bundle({ type: 'searchset', total, link }, [
      ...shown.map((record) => this.entryFor(record, 'match', search)),
      // `_elements` names those of the type searched.
      ...included.records.map((record) => this.entryFor(record, 'include', { summary, release })),
      ...warningEntries(warnings),
    ]);
    return this.found(body, [...records, ...included.records].map(patientNamesOf));
  }

  /** The same bundle as R4's JSON, made of the stored text. Absent unless it is only whole, stored records. */
  asJson(): Found<string> | undefined {
    const { type, search, rows, total, link } = this.matches;
    const { includes, warnings, elements, summary = 'false' } = search;
    const isPlain = includes.length + warnings.length === 0 && !elements && summary === 'false';
    if (!isPlain || rows.length === 0 || storedTypes(type).length > 1) return undefined;

    const base = JSON.stringify(`${this.settings.fhirBase}/`).slice(1, -1);
    const patients: string[][] = [];
    let entries = '';
    for (const row of rows) {
      const record = verbatim(row, base);
      if (!record) return undefined;
      patients.push(record.patient);
      entries += `${entries && ','}{"fullUrl":"${base}${type}/${row.id}","resource":${record.json},"search":{"mode":"match"}}`;
    }
    const head = serialize(bundle({ type: 'searchset', total, link }, []), 'json').slice(0, -1);
    return this.found(`${head},"entry":[${entries}]}`, patients);
  }

  private found<Body>(body: Body, shown: string[][]): Found<Body> {
    const { patient } = this.matches.reach;
    return { body, patients: distinctPatients([patient ? [patient] : [], ...shown]) };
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
