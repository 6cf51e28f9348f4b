import { isManifest, type Filter, type RecordResource, type RecordType } from '#documents';
import { toList } from '#fhir';
import { findPage, type Collection, type Query, type Store } from '#storage';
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

/** The registered records, by the types that clients know them as. */
export class Catalog {
  constructor(private readonly store: Store) {}

  async get(type: RecordType, id: string): Promise<StoredRecord | undefined> {
    const rows = await Promise.all(collectionsOf(type).map((rows) => this.store.get(rows, id)));
    return rows.find((row) => row !== undefined)?.value;
  }

  /** The records are as they are stored. */
  async page(
    type: RecordType,
    query: Omit<Query, 'after'>,
    cursor?: string,
  ): Promise<{ records: Shown[]; next?: string }> {
    const { rows, next } = await findPage(this.store, collectionsOf(type), query, cursor);
    return { records: rows.map(({ value }) => value.resource), next };
  }

  async count(type: RecordType, filter: Filter): Promise<number> {
    const counts = await Promise.all(
      collectionsOf(type).map((rows) => this.store.count(rows, filter)),
    );
    return counts.reduce((sum, count) => sum + count);
  }
}

function collectionsOf(type: RecordType): Collection<StoredRecord>[] {
  return storedTypes(type).map((stored) => RECORDS[stored]);
}
