import type { Collection as MongoCollection, Db, FindCursor } from 'mongodb';
import { StartupError, type Filter } from '#documents';
import { Batcher, bisecting } from '../batcher.js';
import { keysAsked } from '../encoding.js';
import { ABOUT, checkFormat } from '../format.js';
import { Store, type Collection, type Query, type Row, type Write } from '../store.js';
import { canSpanCollections, toBulks } from './bulks.js';
import { translate } from './client.js';
import { commitBulks } from './commit.js';
import { toRow, type StoredRow } from './documents.js';
import { Lookups, maxTimeMS, READ } from './lookups.js';
import { hintFor, ordering, selector, sortKey } from './query.js';
import { watched } from './watchdog.js';

/** One database of a replica set or sharded cluster. Closing it leaves the client open. */
export class MongoStore extends Store {
  /** A conflict aborts a whole group, which is then split. It is rare, since writers read first. */
  private readonly commits = new Batcher<readonly Write[]>(
    bisecting((group) => this.commitGroup(group.flat())),
    64,
  );
  private readonly lookups = new Map<string, Lookups>();

  private constructor(
    private readonly database: Db,
    private readonly canSpan: boolean,
  ) {
    super();
  }

  static async open(database: Db, collections: readonly Collection[]): Promise<MongoStore> {
    // Left to itself, a client whose first connection has failed never tries again.
    await database.client.connect().catch(translate);
    const hello = await database.command({ hello: 1 }).catch(translate);
    if (!hello.setName && hello.msg !== 'isdbgrid') {
      throw new StartupError(
        'CARTULARY_MONGODB_URI must name a replica set or a sharded cluster: ' +
          'a lone mongod has no transactions. A replica set of one member will do.',
      );
    }
    const canSpan = await canSpanCollections(database, Number(hello.maxWireVersion)).catch(
      translate,
    );
    const store = new MongoStore(database, canSpan);
    await store.prepare(ABOUT).catch(translate);
    await checkFormat(store, `The database ${database.databaseName}`);
    await Promise.all(collections.map((collection) => store.prepare(collection))).catch(translate);
    return store;
  }

  async get<Value>(collection: Collection<Value>, id: string): Promise<Row<Value> | undefined> {
    const stored = await this.lookupsIn(collection).byId(id);
    return stored && toRow<Value>(stored);
  }

  async find<Value>(collection: Collection<Value>, query: Query): Promise<Row<Value>[]> {
    const { filter, sort, after, limit, maxBytes } = query;
    const keys = filter && !sort && !after && !maxBytes && keysAsked(collection, filter);
    const shared =
      keys && keys.length > 0 && (await this.lookupsIn(collection).byKeys({ keys, limit }));
    if (shared) return shared.map(toRow<Value>);

    const hint = hintFor(collection, query);
    const options = { ...READ, sort: ordering(sort), hint, limit, batchSize: limit };
    const cursor = this.rows(collection).find(selector(collection, query), options);
    const found = await this.run(
      maxBytes === undefined ? cursor.toArray() : readUpTo(maxBytes, cursor),
    );
    return found.map(toRow<Value>);
  }

  count(collection: Collection, filter?: Filter): Promise<number> {
    return this.run(
      this.rows(collection).countDocuments(selector(collection, { filter }), {
        maxTimeMS,
        hint: hintFor(collection, { filter }),
      }),
    );
  }

  commit(writes: readonly Write[], patienceMs?: number): Promise<void> {
    return this.commits.add(writes, patienceMs);
  }

  async ping(): Promise<void> {
    await this.run(this.rows(ABOUT).findOne({ _id: 'store' }));
  }

  close(): Promise<void> {
    return this.commits.idle();
  }

  /** Collections are made ahead of use, since a transaction cannot always make one. */
  private async prepare(collection: Collection): Promise<void> {
    const { keys = [], orders = [] } = collection;
    const indexed = [...(keys.length > 0 ? ['keys'] : []), ...orders.map(sortKey)];
    await this.rows(collection).createIndexes([
      { key: { _id: 1 } },
      ...indexed.map((field) => ({ key: { [field]: 1, _id: 1 } })),
    ]);
  }

  private async commitGroup(writes: Write[]): Promise<void> {
    const { database, canSpan } = this;
    await this.run(commitBulks(database.client, toBulks(database, writes, canSpan)));
  }

  private lookupsIn(collection: Collection): Lookups {
    const lookups =
      this.lookups.get(collection.name) ??
      new Lookups(this.rows(collection), (operation) => this.run(operation));
    this.lookups.set(collection.name, lookups);
    return lookups;
  }

  private run<Result>(operation: Promise<Result>): Promise<Result> {
    return watched(this.database.client, operation);
  }

  private rows({ name }: Collection): MongoCollection<StoredRow> {
    return this.database.collection(name);
  }
}

/** The server sends at most 16 MiB in a batch, so little is fetched beyond what is kept. */
async function readUpTo(room: number, cursor: FindCursor<StoredRow>): Promise<StoredRow[]> {
  const rows: StoredRow[] = [];
  try {
    // To await each row would cost more than to decode it.
    while (await cursor.hasNext()) {
      for (const row of cursor.readBufferedDocuments()) {
        rows.push(row);
        if ((room -= row.value.length) < 0) return rows;
      }
    }
    return rows;
  } finally {
    await cursor.close();
  }
}
