import { setTimeout as sleep } from 'node:timers/promises';
import { Unavailable } from '#documents';
import { WriteConflict, type Collection, type Row, type Store, type Write } from './store.js';

interface Change {
  collection: Collection;
  id: string;
  /** Absent for a deletion. */
  value?: unknown;
  bytes?: Buffer;
}

/**
 * Reads rows and collects writes, which commit only if no written row has changed since it was
 * read. A row that is only read is not guarded: put it back unchanged to guard it.
 */
export class Transaction {
  private readonly reads = new Map<string, Promise<Row<unknown> | undefined>>();
  private changes = new Map<string, Change>();

  constructor(private readonly store: Store) {}

  /** The value as this transaction would leave it. Change it through `put`, never in place. */
  async get<Value>(collection: Collection<Value>, id: string): Promise<Value | undefined> {
    const key = rowKey(collection, id);
    if (!this.reads.has(key) && !this.changes.has(key)) {
      this.reads.set(key, this.store.get(collection, id));
    }
    const row = await this.reads.get(key);
    return (this.changes.get(key) ?? row)?.value as Value | undefined;
  }

  /** Updates the row if `get` found it, and otherwise inserts it. It keeps its bytes. */
  put<Value>(collection: Collection<Value>, id: string, value: Value, bytes?: Buffer): void {
    this.changes.set(rowKey(collection, id), { collection, id, value, bytes });
  }

  delete(collection: Collection, id: string): void {
    this.changes.set(rowKey(collection, id), { collection, id });
  }

  /** Returns a function that takes back every write made since this call. */
  savepoint(): () => void {
    const saved = new Map(this.changes);
    return () => {
      this.changes = saved;
    };
  }

  async commit(): Promise<void> {
    const writes: Write[] = [];
    for (const [key, { collection, id, value, bytes }] of this.changes) {
      const row = await this.reads.get(key);
      const target = { collection, id };
      if (value === undefined) writes.push({ kind: 'delete', ...target, revision: row?.revision });
      else if (!row) writes.push({ kind: 'insert', ...target, value, bytes });
      else {
        const { revision } = row;
        writes.push({ kind: 'update', ...target, revision, value, bytes: bytes ?? row.bytes });
      }
    }
    if (writes.length > 0) await this.store.commit(writes);
  }
}

const MAX_ATTEMPTS = 100;

/** Runs `work` and commits it. After a lost race it runs again, on what the winner wrote. */
export async function transact<Result>(
  store: Store,
  work: (transaction: Transaction) => Promise<Result>,
): Promise<Result> {
  for (let attempt = 1; ; attempt++) {
    const transaction = new Transaction(store);
    const result = await work(transaction);
    try {
      await transaction.commit();
      return result;
    } catch (error) {
      if (!(error instanceof WriteConflict)) throw error;
      if (attempt === MAX_ATTEMPTS) throw new Unavailable('database', error);
      if (attempt > 1) await sleep(Math.random() * Math.min(2 ** attempt, 100));
    }
  }
}

function rowKey(collection: Collection, id: string): string {
  return `${collection.name}/${id}`;
}
