import { setTimeout as sleep } from 'node:timers/promises';
import { MongoError, MongoErrorLabel, type ClientSession, type MongoClient } from 'mongodb';
import { WriteConflict } from '../store.js';
import { endAbandonedTransactions } from './abandoned.js';
import type { Bulk } from './bulks.js';

/** How long a transaction is retried: enough for a quick election. */
const RETRY_MS = 5000;
/** The code for a row that another open transaction has written, and how often to wait for it. */
const ROW_LOCKED = 112;
const LOCKED_ATTEMPTS = 3;

/**
 * Commits bulks in one transaction. The driver's `withTransaction` would retry an outage for two
 * minutes, which is longer than any client waits to be told of it.
 */
export async function commitBulks(client: MongoClient, bulks: readonly Bulk[]): Promise<void> {
  const deadline = Date.now() + RETRY_MS;
  for (let attempt = 1; ; attempt++) {
    try {
      // Ending the session aborts a transaction that has not committed.
      await client.withSession((session) => commitOnce(bulks, session));
      return;
    } catch (error) {
      if (error instanceof MongoError && error.code === ROW_LOCKED && attempt >= LOCKED_ATTEMPTS) {
        // Failing that, MongoDB ends them itself in time.
        endAbandonedTransactions(client).catch(() => undefined);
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

async function commitOnce(bulks: readonly Bulk[], session: ClientSession): Promise<void> {
  session.startTransaction();
  for (const bulk of bulks) await bulk(session);
  await session.commitTransaction();
}
