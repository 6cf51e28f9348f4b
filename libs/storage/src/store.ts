import type { Filter, IndexValues, Sort } from '#documents';

/** A named set of JSON values, each under a unique id. */
export interface Collection<Value = unknown> {
  name: string;
  /** What can be asked of a value. A collection without this is reached by id alone. */
  index?(value: Value): IndexValues;
  /** The term fields that get a database index. Others are checked row by row. */
  keys?: readonly string[];
  /** The sort fields that get a database index. */
  orders?: readonly string[];
  /**
   * A short note that lets readers use a value's `json` without parsing it. It is made anew with
   * each write. A row may lack one, so it is never more than a short cut.
   */
  outline?(value: Value, json: string): string | undefined;
}

export interface Row<Value> {
  id: string;
  /** Changes with every write. It is random, so a row deleted and made again is not mistaken. */
  revision: number;
  /** It is parsed when first asked for. */
  readonly value: Value;
  json: string;
  /** `get` may leave it out. */
  outline?: string;
  /** Bytes kept beside the value: small documents, which thereby join the group commit. */
  bytes?: Buffer;
}

export type Write =
  | { kind: 'insert'; collection: Collection; id: string; value: unknown; bytes?: Buffer }
  | {
      kind: 'update';
      collection: Collection;
      id: string;
      revision: number;
      value: unknown;
      bytes?: Buffer;
    }
  /** Without a revision, it succeeds whether or not the row is there. */
  | { kind: 'delete'; collection: Collection; id: string; revision?: number };

export interface Query {
  filter?: Filter;
  /** Ties, and rows with no sort at all, go by id. */
  sort?: readonly Sort[];
  /** Return only rows that sort after this position. */
  after?: Cursor;
  limit: number;
  /** Stop after the row that takes the length of their JSON past this. */
  maxBytes?: number;
}

/** A row's sort keys, ending with its id. Unlike an offset, it stays right under writes. */
export type Cursor = readonly string[];

/** Another writer got there first: an insert found its id taken, or a revision had moved on. */
export class WriteConflict extends Error {
  override readonly name = 'WriteConflict';
}

/** One service's records. Every method rejects with `Unavailable` while the database is down. */
export abstract class Store {
  abstract get<Value>(collection: Collection<Value>, id: string): Promise<Row<Value> | undefined>;

  abstract find<Value>(collection: Collection<Value>, query: Query): Promise<Row<Value>[]>;

  abstract count(collection: Collection, filter?: Filter): Promise<number>;

  /**
   * Applies all of the writes or none, and resolves once they are durable. Commits that queue up
   * share one transaction of the database, but a `WriteConflict` in one never fails another.
   * Writes that the database could never take at once are a `Refusal`. With `patienceMs`, they wait
   * that long to share a transaction that is needed anyway.
   */
  abstract commit(writes: readonly Write[], patienceMs?: number): Promise<void>;

  abstract ping(): Promise<void>;

  abstract close(): Promise<void>;
}
