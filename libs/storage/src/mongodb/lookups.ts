import type { Collection as MongoCollection, FindOptions } from 'mongodb';
import { Batcher } from '../batcher.js';
import { ROW_FIELDS, type StoredRow } from './documents.js';

/** After this long the server gives a query up, and it counts as an outage. */
export const maxTimeMS = 15_000;

/** The text is what we encoded, so it is not checked again. */
export const READ = {
  projection: ROW_FIELDS,
  promoteBuffers: true,
  enableUtf8Validation: false,
  maxTimeMS,
};

/** Rows with any of these keys, in order of id. */
interface KeyQuery {
  keys: string[];
  limit: number;
}

/** No command or answer of a shared query comes near MongoDB's limit on their size. */
const MAX_SHARED = { queries: 64, keys: 1000, rows: 1000 };

type Run = <Result>(operation: Promise<Result>) => Promise<Result>;

/** One collection's reads by id and by key. Those that queue up share a round trip. */
export class Lookups {
  private readonly ids = new Batcher<string, StoredRow | undefined>((ids) => this.withIds(ids));
  private readonly keys = new Batcher<KeyQuery, StoredRow[] | undefined>(
    (queries) => this.withKeys(queries),
    MAX_SHARED.queries,
  );

  constructor(
    private readonly rows: MongoCollection<StoredRow>,
    private readonly run: Run,
  ) {}

  byId(id: string): Promise<StoredRow | undefined> {
    return this.ids.add(id);
  }

  /** The result is absent if the query must be made by itself: too much matched, or it is too large. */
  async byKeys(query: KeyQuery): Promise<StoredRow[] | undefined> {
    const isSmall = query.keys.length <= MAX_SHARED.keys && query.limit <= MAX_SHARED.rows;
    return isSmall ? this.keys.add(query) : undefined;
  }

  private async withIds(ids: string[]): Promise<PromiseFulfilledResult<StoredRow | undefined>[]> {
    const unique = [...new Set(ids)];
    const found = await this.find({ _id: { $in: unique } }, { batchSize: unique.length + 1 });
    const byId = new Map(found.map((row) => [row._id, row]));
    return ids.map((id) => ({ status: 'fulfilled', value: byId.get(id) }));
  }

  private async withKeys(
    queries: KeyQuery[],
  ): Promise<PromiseFulfilledResult<StoredRow[] | undefined>[]> {
    const keys = [...new Set(queries.flatMap((query) => query.keys))];
    const limit = Math.max(queries.length + 1, ...queries.map((query) => query.limit));
    const found = await this.find(
      { keys: { $in: keys } },
      {
        projection: { ...ROW_FIELDS, keys: 1 },
        hint: { keys: 1, _id: 1 },
        sort: { _id: 1 },
        limit,
        batchSize: limit,
      },
    );
    return queries.map((query) => {
      const asked = new Set(query.keys);
      const own = found.filter((row) => row.keys.some((key) => asked.has(key)));
      const isWhole = found.length < limit || own.length >= query.limit;
      return { status: 'fulfilled', value: isWhole ? own.slice(0, query.limit) : undefined };
    });
  }

  private find(filter: object, options: FindOptions): Promise<StoredRow[]> {
    return this.run(this.rows.find(filter, { ...READ, ...options }).toArray());
  }
}
