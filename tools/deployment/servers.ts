import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { MongoClient } from 'mongodb';
import { endAbandonedTransactions } from '../../libs/storage/src/mongodb/abandoned.js';
import type { Child } from './child.js';
import { startKafka, withAdmin } from './kafka.js';
import { startMongod } from './mongod.js';

/** Where a cluster's MongoDB and Kafka are. */
export interface Servers {
  mongodbUri: string;
  kafkaBrokers: string;
}

export function scratchFolder(): Promise<string> {
  return mkdtemp(join(tmpdir(), 'cartulary-'));
}

/** The servers named in the environment, if any. Those that are not named are started, empty. */
export async function obtainServers(): Promise<
  Servers & { children: Child[]; stop(): Promise<void> }
> {
  const { CARTULARY_MONGODB_URI: namedUri, CARTULARY_KAFKA_BROKERS: namedBrokers } = process.env;
  const folder = await scratchFolder();
  const children: Child[] = [];
  const stop = async (): Promise<void> => {
    await Promise.all(children.map((child) => child.stop('SIGKILL')));
    await rm(folder, { recursive: true, force: true });
  };

  const mongodb =
    namedUri || startMongod(folder).then(({ uri, child }) => (children.push(child), uri));
  const kafka =
    namedBrokers || startKafka(folder).then(({ broker, child }) => (children.push(child), broker));
  const both = [Promise.resolve(mongodb), Promise.resolve(kafka)] as const;
  await Promise.allSettled(both);
  try {
    const [mongodbUri, kafkaBrokers] = await Promise.all(both);
    return { mongodbUri, kafkaBrokers, children, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

/** Removes the databases and topics of a throwaway namespace, since the servers may be someone's own. */
export async function dropNamespace(
  { mongodbUri, kafkaBrokers }: Servers,
  namespace: string,
): Promise<void> {
  const client = new MongoClient(mongodbUri);
  // A drop would wait a minute or more for the transaction of a service that was killed in one.
  const freeing = setInterval(
    () => void endAbandonedTransactions(client).catch(() => undefined),
    1100,
  );
  try {
    const { databases } = await client.db().admin().listDatabases({ nameOnly: true });
    for (const { name } of databases)
      if (name.startsWith(`${namespace}_`)) await client.db(name).dropDatabase();
  } finally {
    clearInterval(freeing);
    await client.close();
  }
  await withAdmin(kafkaBrokers.split(','), async (admin) => {
    const topics = (await admin.listTopics()).filter((topic) => topic.startsWith(`${namespace}.`));
    if (topics.length > 0) await admin.deleteTopics({ topics });
  });
}
