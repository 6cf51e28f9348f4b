import { setTimeout as sleep } from 'node:timers/promises';
import { Unavailable } from '#documents';
import { WriteConflict, type Collection, type Row, type Store, type Write } from './store.js';

interface Change {
  /** Absent for a deletion. */
  value?: unknown;
  bytes?: Buffer;
}

/** What a transaction knows of one row. */
interface Slot {
  collection: Collection;
  id: string;
  /** Set while the row is being read. */
  reading?: Promise<void>;
  isRead?: boolean;
  row?: Row<unknown>;
}

/**
 * Reads rows and collects writes, which commit only if no written row has changed since it was
 * read. A row that is only read is not guarded: put it back unchanged to guard it.
 */
export class Transaction {
  private readonly slots = new Map<string, Map<string, Slot>>();
  private readonly written = new Set<string>();
  private changes = new Map<Slot, Change>();

  constructor(private readonly store: Store) {}

  /** The value as this transaction would leave it. Change it through `put`, never in place. */
  async get<Value>(collection: Collection<Value>, id: string): Promise<Value | undefined> {
    const slot = this.slotOf(collection, id);
    if (!slot.isRead && !this.changes.has(slot)) {
      slot.isRead = true;
      slot.reading = this.store.get(collection, id).then((row) => {
        slot.row = row;
        slot.reading = undefined;
      });
    }
    if (slot.reading) await slot.reading;
    return (this.changes.get(slot) ?? slot.row)?.value as Value | undefined;
  }

  /** Updates the row if `get` found it, and otherwise inserts it. It keeps its bytes. */
  put<Value>(collection: Collection<Value>, id: string, value: Value, bytes?: Buffer): void {
    this.change(collection, id, { value, bytes });
  }

  delete(collection: Collection, id: string): void {
    this.change(collection, id, {});
  }

  /** Whether it has written to a collection, even if that was taken back. */
  hasWritten({ name }: Collection): boolean {
    return this.written.has(name);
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
    for (const [slot, { value, bytes }] of this.changes) {
      if (slot.reading) await slot.reading;
      const { collection, id, row } = slot;
      if (value === undefined)
        writes.push({ kind: 'delete', collection, id, revision: row?.revision });
      else if (!row) writes.push({ kind: 'insert', collection, id, value, bytes });
      else {
        const { revision } = row;
        writes.push({ kind: 'update', collection, id, revision, value, bytes: bytes ?? row.bytes });
      }
    }
    if (writes.length > 0) await this.store.commit(writes);
  }

  private change(collection: Collection, id: string, change: Change): void {
    this.written.add(collection.name);
    this.changes.set(this.slotOf(collection, id), change);
  }

  private slotOf(collection: Collection, id: string): Slot {
    let slots = this.slots.get(collection.name);
    if (!slots) this.slots.set(collection.name, (slots = new Map<string, Slot>()));
    let slot = slots.get(id);
    if (!slot) slots.set(id, (slot = { collection, id }));
    return slot;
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
