import { hash, randomInt } from 'node:crypto';
import type { Filter, IndexValues } from '#documents';
import type { Collection, Row } from './store.js';

/** A value as both adapters keep it. */
export interface Encoded {
  revision: number;
  /** JSON text, so that no database reinterprets a user's property names or numbers. */
  json: string;
  /** The terms of the collection's key fields, each as `field:value`. */
  keys: string[];
  /** The other index values. */
  facets: IndexValues & { outline?: string };
}

/** A row as either adapter gives it. */
export class DecodedRow<Value> implements Row<Value> {
  /** It is each row's own, and not the prototype's, so that a row that is spread keeps its value. */
  static readonly #VALUE = {
    enumerable: true,
    get(this: DecodedRow<unknown>): unknown {
      return (this.#parsed ??= JSON.parse(this.json));
    },
  };

  declare readonly value: Value;
  #parsed?: unknown;

  constructor(
    readonly id: string,
    readonly revision: number,
    readonly json: string,
    readonly bytes?: Buffer,
    readonly outline?: string,
  ) {
    Object.defineProperty(this, 'value', DecodedRow.#VALUE);
  }
}

export function encode<Value>(collection: Collection<Value>, value: Value): Encoded {
  const { terms = {}, spans, order } = collection.index?.(value) ?? {};
  const keys = new Set<string>();
  const plain: Record<string, string[]> = {};
  for (const field of Object.keys(terms)) {
    const values = terms[field] ?? [];
    if (isKey(collection, field)) for (const term of values) keys.add(keyTerm(field, term));
    else if (values.length > 0) plain[field] = values;
  }
  const json = JSON.stringify(value);
  const outline = collection.outline?.(value, json);
  const facets: Encoded['facets'] = { terms: plain };
  if (outline) facets.outline = outline;
  if (spans) facets.spans = spans;
  if (order) facets.order = order;
  return { revision: randomInt(2 ** 47), json, keys: [...keys], facets };
}

export function isKey(collection: Collection, field: string): boolean {
  return collection.keys?.includes(field) ?? false;
}

/** The keys of which a row must have one, if the filter asks nothing else. */
export function keysAsked(collection: Collection, filter: Filter): string[] | undefined {
  if (filter.kind === 'term' && isKey(collection, filter.field))
    return filter.values.map((value) => keyTerm(filter.field, value));
  if (filter.kind !== 'any') return undefined;
  const parts = filter.of.map((part) => keysAsked(collection, part));
  return parts.every((part) => part !== undefined) ? parts.flat() : undefined;
}

/** The condition that an index can answer, and that every match meets. The first such one leads. */
export function leaderOf(collection: Collection, filter?: Filter): Filter | undefined {
  if (filter?.kind === 'all')
    return filter.of.map((part) => leaderOf(collection, part)).find((part) => part !== undefined);
  return filter && (filter.kind === 'id' || keysAsked(collection, filter)) ? filter : undefined;
}

function keyTerm(field: string, value: string): string {
  // A long value would swell the row and its index, and only equality is ever asked of a key.
  return value.length > 200 ? `${field}#${digestId(value)}` : `${field}:${value}`;
}

/** An id for a row that stands for users' text: short, evenly spread, and not itself that text. */
export function digestId(...parts: (string | undefined)[]): string {
  return hash('sha256', JSON.stringify(parts), 'base64url');
}
