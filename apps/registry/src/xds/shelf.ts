import { isList, matches, uniqueIdOf, where, type Filter, type Identifier } from '#documents';
import { indexOf, tokenTerm } from '#fhir';
import { MAX_PAGE_BYTES, scan, Transaction, type Row, type Store } from '#storage';
import { kindOf, packageIdsFor, Rejection, toUniqueId, type Described } from '#xds';
import type { Narrowing } from '../records/catalog.js';
import { RECORDS } from '../records/collections.js';
import { entryUuidOf, holdersOf, type FiledRecord } from '../records/entry-uuids.js';
import type { Describer, Entry } from './describer.js';

export type Kind = Described['kind'];

/** What a search keeps. Nothing else stays in memory. */
interface Sieve {
  /** It is asked first, so that a record which is beside the point gives no warning. */
  admits?: (record: FiledRecord) => boolean;
  accepts?: (entry: Entry) => boolean;
}

const TYPES = {
  DocumentEntry: 'DocumentReference',
  SubmissionSet: 'DocumentManifest',
  Folder: 'List',
} as const;

/** An answer of XDS has no pages, so this bounds the records that one may hold in memory (Q17). */
const MAX_HELD_BYTES = 64 * 1024 * 1024;

export function withIdentifier(identifiers: Identifier[]): Filter {
  return where.term('identifier', identifiers.map(termOf));
}

function termOf({ system = '', value: code }: Identifier): string {
  return tokenTerm({ system, code });
}

/** The objects that one query can reach: those that its caller may see, and that are not withdrawn. */
export class Shelf {
  private readonly rows = new Map<string, Promise<FiledRecord | undefined>>();
  private readonly entries = new Map<string, Promise<Entry | undefined>>();
  private room = MAX_HELD_BYTES;

  constructor(
    private readonly store: Store,
    private readonly describer: Describer,
    private readonly narrowing: Narrowing,
  ) {}

  /** By id, as they are stored, whether or not they may be shown. */
  async records(kind: Kind, ids: string[]): Promise<Map<string, FiledRecord>> {
    const found = await inBatches(ids, (id) => this.record(kind, id));
    return new Map(found.map((record) => [record.resource.id, record]));
  }

  get(kind: Kind, ids: string[]): Promise<Entry[]> {
    return inBatches(ids, (id) =>
      cached(this.entries, `${kind}/${id}`, async () => this.show(await this.record(kind, id))),
    );
  }

  async search(kind: Kind, filter: Filter, { admits, accepts }: Sieve = {}): Promise<Entry[]> {
    const found: Entry[] = [];
    const query = { filter, limit: 200, maxBytes: MAX_PAGE_BYTES };
    for await (const rows of scan(this.store, RECORDS[TYPES[kind]], query)) {
      for (const row of rows) {
        const [key, record] = [`${kind}/${row.id}`, row.value as FiledRecord];
        if (admits && !admits(record)) continue;
        const entry = await (this.entries.get(key) ?? this.show(record));
        if (!entry || (accepts && !accepts(entry))) continue;
        if (!this.rows.has(key)) this.rows.set(key, Promise.resolve(this.hold(row)));
        this.entries.set(key, Promise.resolve(entry));
        found.push(entry);
      }
    }
    return found;
  }

  /** The objects that have these UUIDs. For an association's, it is the set that it came in. */
  holdersOf(uuids: string[]): Promise<Entry[]> {
    return this.holders(uuids, () => true);
  }

  byUuid(kind: Kind, uuids: string[]): Promise<Entry[]> {
    const wanted = new Set(uuids);
    return this.holders(
      uuids,
      (record) => kindOf(record.resource) === kind && wanted.has(entryUuidOf(record)),
    );
  }

  byUniqueId(kind: Kind, uniqueIds: string[]): Promise<Entry[]> {
    const identifiers = uniqueIds
      // The index would take an empty value for any value.
      .filter((text) => text !== '')
      .flatMap((text) => (kind === 'DocumentEntry' ? toUniqueId(text) : packageIdsFor(text)));
    // The index has a record's other identifiers too.
    const wanted = new Set(identifiers.map(termOf));
    const admits = ({ resource }: FiledRecord): boolean => {
      const own = isList(resource) ? uniqueIdOf(resource) : resource.masterIdentifier;
      return own !== undefined && wanted.has(termOf(own));
    };
    return this.search(kind, withIdentifier(identifiers), { admits });
  }

  private async holders(
    uuids: string[],
    admits: (record: FiledRecord) => boolean,
  ): Promise<Entry[]> {
    const found: Entry[] = [];
    for (const batch of batchesOf(uuids)) {
      // A transaction keeps all that it reads, so each batch has its own.
      const transaction = new Transaction(this.store);
      const records = await Promise.all(batch.map((uuid) => holdersOf(transaction, uuid)));
      const holders = records.flat().filter(admits);
      for (const kind of Object.keys(TYPES) as Kind[]) {
        const ids = holders.flatMap(({ resource }) =>
          kindOf(resource) === kind ? resource.id : [],
        );
        found.push(...(await this.get(kind, ids)));
      }
    }
    return [...new Set(found)];
  }

  private record(kind: Kind, id: string): Promise<FiledRecord | undefined> {
    return cached(this.rows, `${kind}/${id}`, async () => {
      const row = await this.store.get(RECORDS[TYPES[kind]], id);
      return row && this.hold(row);
    });
  }

  private async show(record: FiledRecord | undefined): Promise<Entry | undefined> {
    if (!record || record.resource.status === 'entered-in-error') return undefined;
    const { resource } = record;
    const seen = this.narrowing(resource.resourceType);
    return seen && !matches(seen, resource.id, indexOf(resource))
      ? undefined
      : this.describer.describe(record);
  }

  private hold({ value, json }: Row<unknown>): FiledRecord {
    this.room -= json.length;
    if (this.room >= 0) return value as FiledRecord;
    throw Rejection.of(
      'XDSTooManyResults',
      `The answer would take more than ${MAX_HELD_BYTES} bytes of metadata: narrow the query.`,
    );
  }
}

function cached<Value>(cache: Map<string, Value>, key: string, make: () => Value): Value {
  if (!cache.has(key)) cache.set(key, make());
  return cache.get(key) as Value;
}

/** Rows that are asked for together are read together, and no more than a batch before they are counted. */
async function inBatches<Found>(
  ids: string[],
  find: (id: string) => Promise<Found | undefined>,
): Promise<Found[]> {
  const found: (Found | undefined)[] = [];
  for (const batch of batchesOf([...new Set(ids)]))
    found.push(...(await Promise.all(batch.map(find))));
  return found.filter((item) => item !== undefined);
}

export function batchesOf(ids: string[], size = 50): string[][] {
  return Array.from({ length: Math.ceil(ids.length / size) }, (_, i) =>
    ids.slice(i * size, (i + 1) * size),
  );
}
