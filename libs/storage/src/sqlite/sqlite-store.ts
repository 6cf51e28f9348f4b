import Database, { type Statement } from 'better-sqlite3';
import { StartupError, Unavailable, type Filter } from '#documents';
import { Batcher, bisecting } from '../batcher.js';
import { encode } from '../encoding.js';
import { ABOUT, checkFormat } from '../format.js';
import {
  Store,
  WriteConflict,
  type Collection,
  type Query,
  type Row,
  type Write,
} from '../store.js';
import { isOutOfRoom, outageOf } from './outages.js';
import * as sql from './sql.js';

interface StoredRow {
  id: string;
  revision: number;
  value: string;
  bytes: Buffer | null;
}

/** Searches come in endless shapes, so the cache of statements is bounded. */
const MAX_STATEMENTS = 500;

/** A table for each collection, and beside it a table of its key terms. */
export class SqliteStore extends Store {
  private readonly statements = new Map<string, Statement>();
  private readonly commits: Batcher<readonly Write[]>;

  private constructor(private readonly database: Database.Database) {
    super();
    const commitGroup = database.transaction((group: (readonly Write[])[]) => {
      for (const write of group.flat()) this.apply(write);
    });
    this.commits = new Batcher(bisecting((group) => this.run(() => commitGroup.immediate(group))));
  }

  static async open(path: string, collections: readonly Collection[]): Promise<SqliteStore> {
    let database: Database.Database | undefined;
    try {
      database = new Database(path);
      database.pragma('journal_mode = WAL');
      database.pragma('synchronous = FULL');
      const store = new SqliteStore(database);
      database.exec(sql.schema(ABOUT));
      await checkFormat(store, path);
      for (const collection of collections) database.exec(sql.schema(collection));
      return store;
    } catch (error) {
      database?.close();
      if (!(error instanceof Database.SqliteError)) throw error;
      // Room may come free by itself, and so is waited for.
      if (isOutOfRoom(error)) throw outageOf(error) ?? error;
      throw new StartupError(`${path} cannot be opened: ${error.message}.`);
    }
  }

  get<Value>({ name }: Collection<Value>, id: string): Promise<Row<Value> | undefined> {
    return this.run(() => {
      const text = `SELECT id, revision, value, bytes FROM "${name}" WHERE id = ?`;
      const row = this.prepare(text).get(id) as StoredRow | undefined;
      return row && decode<Value>(row);
    });
  }

  find<Value>(collection: Collection<Value>, query: Query): Promise<Row<Value>[]> {
    const { text, parameters } = sql.select(collection, query);
    return this.run(() => {
      const statement = this.prepare(text);
      if (query.maxBytes === undefined)
        return (statement.all(parameters) as StoredRow[]).map(decode<Value>);
      const rows: Row<Value>[] = [];
      let room = query.maxBytes;
      for (const row of statement.iterate(parameters) as Iterable<StoredRow>) {
        rows.push(decode(row));
        if ((room -= row.value.length) < 0) break;
      }
      return rows;
    });
  }

  count(collection: Collection, filter?: Filter): Promise<number> {
    const { text, parameters } = sql.count(collection, filter);
    return this.run(() => (this.prepare(text).get(parameters) as { total: number }).total);
  }

  commit(writes: readonly Write[]): Promise<void> {
    return this.commits.add(writes);
  }

  async ping(): Promise<void> {
    await this.get(ABOUT, 'store');
  }

  async close(): Promise<void> {
    await this.commits.idle();
    this.database.close();
  }

  /** Every write is a delete, an insert, or both. */
  private apply(write: Write): void {
    if (write.kind !== 'insert') this.remove(write.collection, write.id, write.revision);
    if (write.kind === 'delete') return;

    const { collection, id, value, bytes = null } = write;
    const { revision, facets, keys, json } = encode(collection, value);
    const { changes } = this.prepare(
      `INSERT INTO "${collection.name}" VALUES (?, ?, jsonb(?), ?, ?, ?) ON CONFLICT DO NOTHING`,
    ).run(id, revision, JSON.stringify(facets), JSON.stringify(keys), json, bytes);
    if (changes === 0) throw new WriteConflict();
    for (const key of keys) {
      this.prepare(`INSERT OR IGNORE INTO "${collection.name}_keys" VALUES (?, ?)`).run(key, id);
    }
  }

  private remove({ name }: Collection, id: string, revision?: number): void {
    const old = this.prepare(`DELETE FROM "${name}" WHERE id = ? RETURNING revision, keys`).get(
      id,
    ) as { revision: number; keys: string } | undefined;
    if (revision !== undefined && old?.revision !== revision) throw new WriteConflict();
    for (const key of JSON.parse(old?.keys ?? '[]') as string[]) {
      this.prepare(`DELETE FROM "${name}_keys" WHERE key = ? AND id = ?`).run(key, id);
    }
  }

  private prepare(text: string): Statement {
    let statement = this.statements.get(text);
    if (!statement) {
      if (this.statements.size === MAX_STATEMENTS) this.statements.clear();
      statement = this.database.prepare(text);
      this.statements.set(text, statement);
    }
    return statement;
  }

  /** Gives the synchronous driver the port's manners: a promise, and `Unavailable` for outages. */
  private run<Result>(operation: () => Result): Promise<Result> {
    return new Promise<Result>((resolve) => resolve(operation())).catch((error: unknown) => {
      if (!this.database.open) throw new Unavailable('database', error);
      throw outageOf(error) ?? error;
    });
  }
}

function decode<Value>({ id, revision, value, bytes }: StoredRow): Row<Value> {
  return {
    id,
    revision,
    value: JSON.parse(value) as Value,
    size: value.length,
    bytes: bytes ?? undefined,
  };
}
