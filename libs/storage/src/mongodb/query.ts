import type { Document } from 'mongodb';
import type { Bounds, Filter, Sort } from '#documents';
import { isKey, keyTerm } from '../encoding.js';
import { totalOrder } from '../paging.js';
import type { Collection, Cursor, Query } from '../store.js';

const NOTHING: Document = { _id: { $in: [] } };

export function selector(
  collection: Collection,
  { filter, sort, after }: Omit<Query, 'limit'>,
): Document {
  const parts = [filter && condition(collection, filter), after && beyond(totalOrder(sort), after)];
  return all(parts.filter((part) => part !== undefined));
}

export function ordering(sort?: readonly Sort[]): [string, 1 | -1][] {
  return totalOrder(sort).map(({ field, descending }) => [sortKey(field), descending ? -1 : 1]);
}

export function sortKey(field: string): string {
  return field === 'id' ? '_id' : `order.${field}`;
}

/** Users' values only ever stand inside an operator, where they cannot become one. */
function condition(collection: Collection, filter: Filter): Document {
  switch (filter.kind) {
    case 'all':
      return all(filter.of.map((part) => condition(collection, part)));
    case 'any':
      if (filter.of.length === 0) return NOTHING;
      return { $or: filter.of.map((part) => condition(collection, part)) };
    case 'not':
      return { $nor: [condition(collection, filter.of)] };
    case 'id':
      return { _id: { $in: filter.values } };
    case 'term':
      return isKey(collection, filter.field)
        ? { keys: { $in: filter.values.map((value) => keyTerm(filter.field, value)) } }
        : { [`terms.${filter.field}`]: { $in: filter.values } };
    case 'span':
      return {
        [`spans.${filter.field}`]: {
          $elemMatch: { start: within(filter.start), end: within(filter.end) },
        },
      };
  }
}

function within({ min = -Infinity, max = Infinity }: Bounds = {}): Document {
  return { $gte: min, $lte: max };
}

/** Rows that tie with the cursor on the first keys, and lie beyond it on the next. */
function beyond(order: Sort[], cursor: Cursor): Document {
  const alternatives = order.map((_, step) =>
    Object.fromEntries(
      order.slice(0, step + 1).map(({ field, descending }, i) => {
        const operator = i < step ? '$eq' : descending ? '$lt' : '$gt';
        return [sortKey(field), { [operator]: cursor[i] }];
      }),
    ),
  );
  return { $or: alternatives };
}

function all(parts: Document[]): Document {
  return parts.length === 0 ? {} : { $and: parts };
}
