import { isManifest, where, type Filter, type RecordResource, type RecordType } from '#documents';
import { toList } from '#fhir';
import {
  findPage,
  MAX_PAGE_BYTES,
  type Collection,
  type Page,
  type Query,
  type Store,
} from '#storage';
import { RECORDS, type StoredRecord } from './collections.js';

export type Shown = RecordResource & { id: string };

/** Where the records of a type are kept. A List is a folder, or else the view of a manifest. */
export function storedTypes(type: RecordType): RecordType[] {
  return type === 'List' ? [type, 'DocumentManifest'] : [type];
}

/** A stored record as the type by which it was asked for. */
export function shownAs(type: RecordType, resource: Shown): Shown {
  return type === 'List' && isManifest(resource) ? (toList(resource) as Shown) : resource;
}

/** What a record of a type must match, to be seen at all. */
export type Narrowing = (type: RecordType) => Filter | undefined;

type Narrowable = Omit<Query, 'after'> & { filter: Filter };

/** The registered records, by the types that clients know them as. */
export class Catalog {
  constructor(
    private readonly store: Store,
    private readonly narrowing?: Narrowing,
  ) {}

  /** It is not narrowed: whoever shows the record must judge it. */
  async get(type: RecordType, id: string): Promise<StoredRecord | undefined> {
    const rows = await Promise.all(collectionsOf(type).map((rows) => this.store.get(rows, id)));
    return rows.find((row) => row !== undefined)?.value;
  }

  /** The records are as they are stored. Large ones end a page early. */
  async page(
    type: RecordType,
    query: Narrowable,
  ): Promise<{ records: Shown[]; size: number; next?: string }> {
    const { rows, next } = await this.rows(type, query);
    const size = rows.reduce((sum, { json }) => sum + json.length, 0);
    return { records: rows.map(({ value }) => value.resource), size, next };
  }

  /** Likewise, for a reader who may not need them parsed. */
  rows(type: RecordType, query: Narrowable, cursor?: string): Promise<Page<StoredRecord>> {
    const filter = this.narrowed(type, query.filter);
    const narrowed = { ...query, filter, maxBytes: MAX_PAGE_BYTES };
    return findPage(this.store, collectionsOf(type), narrowed, cursor);
  }

  async count(type: RecordType, filter: Filter): Promise<number> {
    const counts = await Promise.all(
      collectionsOf(type).map((rows) => this.store.count(rows, this.narrowed(type, filter))),
    );
    return counts.reduce((sum, count) => sum + count);
  }

  private narrowed(type: RecordType, filter: Filter): Filter {
    const seen = this.narrowing?.(type);
    return seen ? where.all(seen, filter) : filter;
  }
}

function collectionsOf(type: RecordType): Collection<StoredRecord>[] {
  return storedTypes(type).map((stored) => RECORDS[stored]);
}
