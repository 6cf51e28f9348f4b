import type { MongoClient } from 'mongodb';
import { APP_NAME } from './client.js';

/** Our transactions wait on nothing between their steps, so one idle for this long has no owner. */
const IDLE_MICROSECONDS = 3_000_000;
const PAUSE_MS = 1000;

const lastLooked = new WeakMap<MongoClient, number>();

/**
 * A killed process leaves its transaction open, and MongoDB keeps that transaction's rows locked for
 * a minute or more. This ends such transactions, which a user may do to its own without any
 * privilege. It is safe even if the owner was only slow: that one's commit fails, and is tried again.
 */
export async function endAbandonedTransactions(client: MongoClient): Promise<void> {
  if (Date.now() - (lastLooked.get(client) ?? 0) < PAUSE_MS) return;
  lastLooked.set(client, Date.now());

  const admin = client.db('admin');
  const abandoned = {
    type: 'idleSession',
    appName: APP_NAME,
    'transaction.timeInactiveMicros': { $gt: IDLE_MICROSECONDS },
  };
  const sessions = await admin
    .aggregate<{ lsid: { id: unknown } }>(
      [{ $currentOp: { idleSessions: true } }, { $match: abandoned }],
      { readConcern: 'local' },
    )
    .toArray();
  if (sessions.length > 0)
    await admin.command({ killSessions: sessions.map(({ lsid: { id } }) => ({ id })) });
}
