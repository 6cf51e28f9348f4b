import { Refusal, type Sort } from '#documents';
import type { Collection, Cursor, Query, Row, Store } from './store.js';

/** Room for four of the largest records, or for a thousand that are far larger than usual. */
export const MAX_PAGE_BYTES = 32 * 1024 * 1024;

export interface Page<Value> {
  rows: Row<Value>[];
  /** Opaque, and safe in a URL. Absent on the last page. */
  next?: string;
}

/** A sort made total by ending it with the id, in the direction of the last key. */
export function totalOrder(sort: readonly Sort[] = []): Sort[] {
  const keys = [...sort, { field: 'id', descending: sort.at(-1)?.descending }];
  // A field that comes again, or after the id, has no ties left to break.
  const firstOf = (name: string): number => keys.findIndex(({ field }) => field === name);
  return keys.filter(({ field }, i) => i === firstOf(field) && i <= firstOf('id'));
}

/**
 * One page of a query, continuing from an earlier page's `next`. Several collections page as one.
 * With `maxBytes`, which must exceed the size of any one row, a page may end short of its `limit`.
 */
export async function findPage<Value>(
  store: Store,
  collections: Collection<Value> | Collection<Value>[],
  query: Omit<Query, 'after'>,
  token?: string,
): Promise<Page<Value>> {
  const { sort, limit, maxBytes = Infinity } = query;
  const after = token === undefined ? undefined : decodeCursor(token, sort);
  const all = [collections].flat();
  const lists = await Promise.all(
    all.map((collection) => store.find(collection, { ...query, after, limit: limit + 1 })),
  );
  const positionOf = (row: Row<Value>): Cursor =>
    cursorOf(all[lists.findIndex((rows) => rows.includes(row))] as Collection<Value>, row, sort);

  const found = lists.flat();
  if (lists.filter(({ length }) => length > 0).length > 1) {
    const positions = new Map(found.map((row) => [row, positionOf(row)]));
    found.sort((a, b) => compare(positions.get(a), positions.get(b), totalOrder(sort)));
  }
  // A list that was cut short is too large by itself, so the page ends before that list does.
  let room = maxBytes;
  const end = found.findIndex(({ json }, i) => i === limit || (room -= json.length) < 0);
  const last = found[end - 1];
  return {
    rows: end < 0 ? found : found.slice(0, end),
    next: last && Buffer.from(JSON.stringify(positionOf(last))).toString('base64url'),
  };
}

/** Both databases compare the bytes of UTF-8, whose order is not that of JavaScript's strings. */
function compare(a: Cursor = [], b: Cursor = [], order: readonly Sort[]): number {
  for (const [i, { descending }] of order.entries()) {
    const difference = Buffer.compare(Buffer.from(a[i] ?? ''), Buffer.from(b[i] ?? ''));
    if (difference !== 0) return descending ? -difference : difference;
  }
  return 0;
}

/** Every row that a query matches, `limit` at a time. Rows may be changed or deleted on the way. */
export async function* scan<Value>(
  store: Store,
  collection: Collection<Value>,
  query: Query,
): AsyncGenerator<Row<Value>[]> {
  for (let after = query.after; ;) {
    const rows = await store.find(collection, { ...query, after });
    const last = rows.at(-1);
    if (!last) return;
    yield rows;
    // A run that was cut short by its size is not the last.
    if (rows.length < query.limit && query.maxBytes === undefined) return;
    after = cursorOf(collection, last, query.sort);
  }
}

function cursorOf<Value>(
  collection: Collection<Value>,
  row: Row<Value>,
  sort?: readonly Sort[],
): Cursor {
  const keys: Record<string, string> = { ...collection.index?.(row.value).order, id: row.id };
  return totalOrder(sort).map(({ field }) => keys[field] ?? '');
}

function decodeCursor(token: string, sort?: readonly Sort[]): Cursor {
  try {
    const keys: unknown = JSON.parse(Buffer.from(token, 'base64url').toString());
    const fits = Array.isArray(keys) && keys.length === totalOrder(sort).length;
    if (fits && keys.every((key) => typeof key === 'string')) return keys;
  } catch {
    // Not JSON, and so refused below like any other token that we did not make.
  }
  throw Refusal.of(
    'invalid',
    'value',
    'The cursor is not from this search: follow the next link as given.',
  );
}
