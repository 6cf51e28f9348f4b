import { matches, where, type Filter, type Identifier } from '#documents';
import { indexOf, tokenTerm } from '#fhir';
import { MAX_PAGE_BYTES, scan, Transaction, type Row, type Store } from '#storage';
import { firstText, kindOf, packageIdsFor, Rejection, toUniqueId, type Described } from '#xds';
import type { Narrowing } from '../records/catalog.js';
import { RECORDS } from '../records/collections.js';
import { entryUuidOf, holdersOf, type FiledRecord } from '../records/entry-uuids.js';
import type { Describer, Entry } from './describer.js';

type Kind = Described['kind'];

const TYPES = {
  DocumentEntry: 'DocumentReference',
  SubmissionSet: 'DocumentManifest',
  Folder: 'List',
} as const;

/** An answer of XDS has no pages, so this bounds the records that one may hold in memory (Q17). */
const MAX_HELD_BYTES = 64 * 1024 * 1024;

export function tooManyResults(limit: string): Rejection {
  const context = `The answer would pass ${limit}: narrow the query, or ask for ObjectRef and then for the objects in batches.`;
  return Rejection.of('XDSTooManyResults', context);
}

export function withIdentifier(identifiers: Identifier[]): Filter {
  const terms = identifiers.map(({ system = '', value: code }) => tokenTerm({ system, code }));
  return where.term('identifier', terms);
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

  /** As it is stored, whether or not it may be shown. */
  record(kind: Kind, id: string): Promise<FiledRecord | undefined> {
    return cached(this.rows, `${kind}/${id}`, async () => {
      const row = await this.store.get(RECORDS[TYPES[kind]], id);
      return row && this.hold(row);
    });
  }

  async get(kind: Kind, ids: readonly string[] = []): Promise<Entry[]> {
    const found: Entry[] = [];
    for (const batch of batchesOf([...new Set(ids)])) {
      const entries = batch.map((id) =>
        cached(this.entries, `${kind}/${id}`, async () => this.show(await this.record(kind, id))),
      );
      found.push(...(await Promise.all(entries)).filter((entry) => entry !== undefined));
    }
    return found;
  }

  /** Only what is `wanted` is kept in memory. */
  async search(
    kind: Kind,
    filter: Filter,
    wanted: (entry: Entry) => boolean = () => true,
  ): Promise<Entry[]> {
    const found: Entry[] = [];
    const query = { filter, limit: 200, maxBytes: MAX_PAGE_BYTES };
    for await (const rows of scan(this.store, RECORDS[TYPES[kind]], query)) {
      for (const row of rows) {
        const key = `${kind}/${row.id}`;
        const entry = await (this.entries.get(key) ?? this.show(row.value as FiledRecord));
        if (!entry || !wanted(entry)) continue;
        void cached(this.rows, key, () => Promise.resolve(entry.record));
        if (!this.entries.has(key)) this.hold(row);
        this.entries.set(key, Promise.resolve(entry));
        found.push(entry);
      }
    }
    return found;
  }

  /** For an association's UUID, this gives the set that it came in. */
  async holdersOf(uuids: readonly string[]): Promise<Entry[]> {
    const found = new Set<Entry>();
    for (const uuid of uuids) {
      for (const { resource } of await holdersOf(new Transaction(this.store), uuid))
        for (const entry of await this.get(kindOf(resource), [resource.id])) found.add(entry);
    }
    return [...found];
  }

  async byUuid(kind: Kind, uuids: readonly string[]): Promise<Entry[]> {
    const holders = await this.holdersOf(uuids);
    return holders.filter(
      (entry) => entry.kind === kind && uuids.includes(entryUuidOf(entry.record)),
    );
  }

  async byUniqueId(kind: Kind, uniqueIds: readonly string[]): Promise<Entry[]> {
    const read = (text = ''): Identifier[] =>
      kind === 'DocumentEntry' ? [toUniqueId(text)] : packageIdsFor(text);
    const identifiers = uniqueIds.flatMap(read);
    // The index has a record's other identifiers too.
    const wanted = new Set(identifiers.map((identifier) => JSON.stringify(identifier)));
    return this.search(kind, withIdentifier(identifiers), ({ metadata }) =>
      read(firstText(metadata.uniqueId)).some((own) => wanted.has(JSON.stringify(own))),
    );
  }

  private async show(record: FiledRecord | undefined): Promise<Entry | undefined> {
    if (!record || record.resource.status === 'entered-in-error') return undefined;
    const { resource } = record;
    const seen = this.narrowing(resource.resourceType);
    return seen && !matches(seen, resource.id, indexOf(resource))
      ? undefined
      : this.describer.describe(record);
  }

  private hold({ value, size }: Row<unknown>): FiledRecord {
    if ((this.room -= size) < 0) throw tooManyResults(`${MAX_HELD_BYTES} bytes of metadata`);
    return value as FiledRecord;
  }
}

function cached<Value>(cache: Map<string, Value>, key: string, make: () => Value): Value {
  if (!cache.has(key)) cache.set(key, make());
  return cache.get(key) as Value;
}

/** Rows that are asked for together are read together, and no more than these before they are counted. */
function batchesOf(ids: string[], size = 50): string[][] {
  return Array.from({ length: Math.ceil(ids.length / size) }, (_, i) =>
    ids.slice(i * size, (i + 1) * size),
  );
}
