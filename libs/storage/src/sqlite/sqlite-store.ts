import Database from 'better-sqlite3';
import { StartupError, Unavailable, type Filter } from '#documents';
import { Batcher, bisecting } from '../batcher.js';
import { DecodedRow, encode } from '../encoding.js';
import { ABOUT, checkFormat } from '../format.js';
import {
  Store,
  WriteConflict,
  type Collection,
  type Query,
  type Row,
  type Write,
} from '../store.js';
import type { Change } from './committer.js';
import { isOutOfRoom, outageOf } from './outages.js';
import * as sql from './sql.js';
import { Statements } from './statements.js';
import { writerFor, type Writer } from './writer.js';

type Columns = [
  id: string,
  revision: number,
  value: string,
  bytes: Buffer | null,
  outline?: string | null,
];

/** Each commit empties a reader's cache, since it comes by another connection. */
const CACHE_KIB = 2048;
/**
 * A document's row is about 5 KiB, and what overflows its page is read from the file each time.
 * A file keeps the size that it was made with.
 */
const PAGE_BYTES = 16_384;

/** A table for each collection, and beside it a table of its key terms. */
export class SqliteStore extends Store {
  private readonly statements: Statements;
  private readonly commits = new Batcher<readonly Write[]>(
    bisecting((group) => this.commitGroup(group)),
  );

  private constructor(
    private readonly database: Database.Database,
    private readonly writer: Writer,
  ) {
    super();
    this.statements = new Statements(database);
  }

  static async open(path: string, collections: readonly Collection[]): Promise<SqliteStore> {
    let database: Database.Database | undefined;
    let writer: Writer | undefined;
    try {
      database = new Database(path);
      database.pragma(`page_size = ${PAGE_BYTES}`);
      database.pragma('journal_mode = WAL');
      database.pragma('synchronous = FULL');
      database.pragma(`cache_size = -${CACHE_KIB}`);
      database.exec(sql.schema(ABOUT));
      writer = await writerFor(database);
      const store = new SqliteStore(database, writer);
      await checkFormat(store, path);
      for (const collection of collections) database.exec(sql.schema(collection));
      return store;
    } catch (error) {
      await writer?.close();
      database?.close();
      if (!(error instanceof Database.SqliteError)) throw error;
      // Room may come free by itself, and so is waited for.
      if (isOutOfRoom(error)) throw outageOf(error) ?? error;
      throw new StartupError(`${path} cannot be opened: ${error.message}.`);
    }
  }

  get<Value>({ name }: Collection<Value>, id: string): Promise<Row<Value> | undefined> {
    return this.read(() => {
      const columns = this.statements.byId(name).get(id) as Columns | undefined;
      return columns && decode<Value>(columns);
    });
  }

  find<Value>(collection: Collection<Value>, query: Query): Promise<Row<Value>[]> {
    const { text, parameters } = sql.select(collection, query);
    return this.read(() => {
      const statement = this.statements.of(text);
      if (query.maxBytes === undefined)
        return (statement.all(parameters) as Columns[]).map(decode<Value>);
      const rows: Row<Value>[] = [];
      let room = query.maxBytes;
      for (const columns of statement.iterate(parameters) as Iterable<Columns>) {
        const row = decode<Value>(columns);
        rows.push(row);
        if ((room -= row.json.length) < 0) break;
      }
      return rows;
    });
  }

  count(collection: Collection, filter?: Filter): Promise<number> {
    const { text, parameters } = sql.count(collection, filter);
    return this.read(() => (this.statements.of(text).get(parameters) as [number])[0]);
  }

  commit(writes: readonly Write[], patienceMs?: number): Promise<void> {
    return this.commits.add(writes, patienceMs);
  }

  async ping(): Promise<void> {
    await this.get(ABOUT, 'store');
  }

  async close(): Promise<void> {
    await this.commits.idle();
    await this.writer.close();
    this.database.close();
  }

  private async commitGroup(group: (readonly Write[])[]): Promise<void> {
    const changes: Change[] = [];
    for (const writes of group) for (const write of writes) changes.push(toChange(write));
    const isCommitted = await this.writer.commit(changes).catch((error: unknown) => {
      throw this.translate(error);
    });
    if (!isCommitted) throw new WriteConflict();
  }

  /** Gives the synchronous driver the port's manners: a promise, and `Unavailable` for outages. */
  private read<Result>(operation: () => Result): Promise<Result> {
    try {
      return Promise.resolve(operation());
    } catch (error) {
      return Promise.reject(this.translate(error));
    }
  }

  private translate(error: unknown): Error {
    if (!this.database.open) return new Unavailable('database', error);
    return outageOf(error) ?? (error as Error);
  }
}

function toChange(write: Write): Change {
  const { collection, id } = write;
  const expected = write.kind === 'insert' ? undefined : write.revision;
  if (write.kind === 'delete') return { table: collection.name, id, expected };
  const { revision, facets, keys, json } = encode(collection, write.value);
  const row = {
    revision,
    facets: JSON.stringify(facets),
    keys: JSON.stringify(keys),
    json,
    bytes: write.bytes && alone(write.bytes),
  };
  return { table: collection.name, id, expected, row };
}

/** A part of a buffer would take the whole with it to the other thread. */
function alone(bytes: Buffer): Uint8Array {
  return bytes.length === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes);
}

function decode<Value>([id, revision, json, bytes, outline]: Columns): Row<Value> {
  return new DecodedRow(id, revision, json, bytes ?? undefined, outline ?? undefined);
}
