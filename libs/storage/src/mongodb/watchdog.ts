import type { MongoClient } from 'mongodb';
import { Unavailable } from '#documents';
import { translate } from './client.js';

/** How long the driver has to settle an operation by itself, once it has lost a server. */
const GRACE_MS = 5000;
/** For a connection lost without the driver noticing. MongoDB ends any transaction sooner. */
const LIMIT_MS = 90_000;

type GiveUp = () => void;

const inFlight = new WeakMap<MongoClient, Set<GiveUp>>();

/**
 * An operation's result, in the port's terms, and in bounded time. When a connection dies just as
 * the driver writes to it, the operation may never settle. Commits and lookups run one batch at a
 * time, so that would stop the service for good.
 */
export function watched<Result>(client: MongoClient, operation: Promise<Result>): Promise<Result> {
  const operations = operationsOf(client);
  return new Promise((resolve, reject) => {
    const giveUp = (): void => {
      forget();
      reject(new Unavailable('database'));
    };
    const limit = setTimeout(giveUp, LIMIT_MS).unref();
    const forget = (): void => {
      clearTimeout(limit);
      operations.delete(giveUp);
    };
    operations.add(giveUp);
    operation.catch(translate).finally(forget).then(resolve, reject);
  });
}

function operationsOf(client: MongoClient): Set<GiveUp> {
  const known = inFlight.get(client);
  if (known) return known;
  const operations = new Set<GiveUp>();
  inFlight.set(client, operations);
  client.on('connectionPoolCleared', () => {
    for (const giveUp of operations) setTimeout(giveUp, GRACE_MS).unref();
  });
  return operations;
}
