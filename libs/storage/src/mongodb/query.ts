import type { Document } from 'mongodb';
import type { Bounds, Filter, Sort } from '#documents';
import { keysAsked, leaderOf } from '../encoding.js';
import { totalOrder } from '../paging.js';
import type { Collection, Cursor, Query } from '../store.js';

export function selector(
  collection: Collection,
  { filter, sort, after }: Omit<Query, 'limit'>,
): Document {
  const parts = [
    filter && condition(collection, filter),
    after && beyond(collection, totalOrder(sort), after),
  ];
  return all(parts.filter((part) => part !== undefined));
}

/** Left to choose, the planner may walk every row in order of id, to save itself a sort. */
export function hintFor(
  collection: Collection,
  { filter, sort = [] }: Omit<Query, 'limit'>,
): Document | undefined {
  const leader = leaderOf(collection, filter);
  const hasOwnIndex = sort.some(({ field }) => collection.orders?.includes(field));
  if (!leader || hasOwnIndex) return undefined;
  return keysAsked(collection, leader)?.length ? { keys: 1, _id: 1 } : { _id: 1 };
}

export function ordering(sort?: readonly Sort[]): [string, 1 | -1][] {
  return totalOrder(sort).map(({ field, descending }) => [sortKey(field), descending ? -1 : 1]);
}

export function sortKey(field: string): string {
  return field === 'id' ? '_id' : `order.${field}`;
}

/** Users' values only ever stand inside an operator, where they cannot become one. */
function condition(collection: Collection, filter: Filter): Document {
  const asked = keysAsked(collection, filter);
  if (asked) return asked.length > 0 ? { keys: { $in: asked } } : { _id: { $in: [] } };
  switch (filter.kind) {
    case 'all':
      return all(filter.of.map((part) => condition(collection, part)));
    case 'any':
      return { $or: filter.of.map((part) => condition(collection, part)) };
    case 'not':
      return { $nor: [condition(collection, filter.of)] };
    case 'id':
      return { _id: { $in: filter.values } };
    case 'term':
      return { [`terms.${filter.field}`]: { $in: filter.values } };
    case 'text': {
      const literal = filter.text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
      return { [`terms.${filter.field}`]: { $regex: filter.anywhere ? literal : `^${literal}` } };
    }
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
function beyond({ orders }: Collection, order: Sort[], cursor: Cursor): Document {
  const alternatives = order.map((_, step) =>
    Object.fromEntries(
      order.slice(0, step + 1).map(({ field, descending }, i) => {
        const operator = i < step ? '$eq' : descending ? '$lt' : '$gt';
        const mayLack = field !== 'id' && !orders?.includes(field);
        return [
          sortKey(field),
          mayLack ? orLacking(operator, cursor[i]) : { [operator]: cursor[i] },
        ];
      }),
    ),
  );
  return { $or: alternatives };
}

/** A comparison in which a row without the key counts as having an empty one. */
function orLacking(operator: '$eq' | '$lt' | '$gt', key = ''): Document {
  if (operator === '$gt') return { $gt: key };
  if (operator === '$eq') return { $eq: key || null };
  return key === '' ? { $in: [] } : { $not: { $gte: key } };
}

function all(parts: Document[]): Document {
  return parts.length === 0 ? {} : { $and: parts };
}
