/** A stretch of time in epoch milliseconds, both ends included. */
export interface Span {
  start: number;
  end: number;
}

/** Both bounds are included; an absent one is open. */
export interface Bounds {
  min?: number;
  max?: number;
}

/** What can be asked of a row, extracted when it is written. Field names are `[A-Za-z_-]+`. */
export interface IndexValues {
  terms?: Record<string, string[]>;
  spans?: Record<string, Span[]>;
  /**
   * Sort keys, compared by code point. A row must have each that its collection has an index for.
   * It may lack any other, and then sorts first: leave such a key out rather than give it empty.
   */
  order?: Record<string, string>;
}

/** A question about index values. MongoDB, SQLite and `matches` give it the same answer. */
export type Filter =
  | { kind: 'all'; of: readonly Filter[] }
  | { kind: 'any'; of: readonly Filter[] }
  | { kind: 'not'; of: Filter }
  | { kind: 'id'; values: readonly string[] }
  | { kind: 'term'; field: string; values: readonly string[] }
  | { kind: 'text'; field: string; text: string; anywhere: boolean }
  | { kind: 'span'; field: string; start?: Bounds; end?: Bounds };

export interface Sort {
  /** A key of `IndexValues.order`, or `id`. */
  field: string;
  descending?: boolean;
}

/** Builds filters. `where.all()` holds for everything, and `where.any()` for nothing. */
export const where = {
  all: (...of: Filter[]): Filter => ({ kind: 'all', of }),
  any: (...of: Filter[]): Filter => ({ kind: 'any', of }),
  not: (of: Filter): Filter => ({ kind: 'not', of }),
  id: (values: readonly string[]): Filter => ({ kind: 'id', values }),
  /** The field has at least one of these values. */
  term: (field: string, values: readonly string[]): Filter => ({ kind: 'term', field, values }),
  /** One of the field's values begins with this text, or has it `anywhere`. The field is no key. */
  text: (field: string, text: string, anywhere = false): Filter => {
    return { kind: 'text', field, text, anywhere };
  },
  /** One of the field's spans meets all of these bounds. */
  span: (field: string, bounds: { start?: Bounds; end?: Bounds }): Filter => {
    return { kind: 'span', field, ...bounds };
  },
};
