import { setTimeout as sleep } from 'node:timers/promises';
import { MongoError, MongoErrorLabel, type ClientSession, type Db } from 'mongodb';
import { WriteConflict, type Write } from '../store.js';
import { endAbandonedTransactions } from './abandoned.js';
import { toOperation, type StoredRow } from './documents.js';

/** How long a transaction is retried: enough for a quick election. */
const RETRY_MS = 5000;
/** The code for a row that another open transaction has written, and how often to wait for it. */
const ROW_LOCKED = 112;
const LOCKED_ATTEMPTS = 3;

interface Bulk {
  collection: string;
  /** Whether every write must find its row. Counting is the only way to tell that one did not. */
  guarded: boolean;
  writes: Write[];
}

/**
 * Commits writes in one transaction. The driver's `withTransaction` would retry an outage for two
 * minutes, which is longer than any client waits to be told of it.
 */
export async function commitWrites(database: Db, writes: readonly Write[]): Promise<void> {
  const bulks = toBulks(writes);
  const deadline = Date.now() + RETRY_MS;
  for (let attempt = 1; ; attempt++) {
    try {
      // Ending the session aborts a transaction that has not committed.
      await database.client.withSession((session) => commitOnce(database, bulks, session));
      return;
    } catch (error) {
      if (error instanceof MongoError && error.code === ROW_LOCKED && attempt >= LOCKED_ATTEMPTS) {
        // Failing that, MongoDB ends them itself in time.
        endAbandonedTransactions(database.client).catch(() => undefined);
        // As a conflict it splits the group, so that a locked row holds up only its own writer.
        throw new WriteConflict();
      }
      const isTransient =
        error instanceof MongoError &&
        error.hasErrorLabel(MongoErrorLabel.TransientTransactionError);
      if (!isTransient || Date.now() > deadline) throw error;
      await sleep(Math.random() * Math.min(2 ** attempt, 250));
    }
  }
}

async function commitOnce(database: Db, bulks: Bulk[], session: ClientSession): Promise<void> {
  session.startTransaction();
  for (const { collection, guarded, writes } of bulks) {
    const result = await database
      .collection<StoredRow>(collection)
      .bulkWrite(writes.map(toOperation), { session });
    const applied = result.insertedCount + result.matchedCount + result.deletedCount;
    if (guarded && applied < writes.length) throw new WriteConflict();
  }
  await session.commitTransaction();
}

/** One round trip for each kind of write to each collection. */
function toBulks(writes: readonly Write[]): Bulk[] {
  const bulks = new Map<string, Bulk>();
  for (const write of writes) {
    const collection = write.collection.name;
    const guarded = write.kind === 'insert' || write.revision !== undefined;
    const key = `${collection} ${write.kind} ${String(guarded)}`;
    const bulk = bulks.get(key) ?? { collection, guarded, writes: [] };
    bulks.set(key, bulk);
    bulk.writes.push(write);
  }
  return [...bulks.values()];
}
