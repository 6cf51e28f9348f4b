// Looks behind the API, for what must not be there.
import { randomUUID } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import kafkajs from 'kafkajs';
import { MongoClient } from 'mongodb';
import { onTestFinished } from 'vitest';
import { sha1 } from './fixtures.js';
import { servers } from './setups.js';

/** How many rows and blobs of the repository hold these bytes. */
export async function copiesOf({ folder, namespace }, bytes) {
  const hash = sha1(bytes);
  const start = bytes.subarray(0, 64);
  const count = (values, blobs) =>
    values.filter((value) => JSON.parse(value).hash === hash).length +
    blobs.filter((blob) => blob.subarray(0, 64).equals(start)).length;

  if (!namespace) {
    const database = new Database(join(folder, 'data/repository.sqlite'), { readonly: true });
    const values = database.prepare('SELECT value FROM binaries').pluck().all();
    database.close();
    return count(values, filesUnder(join(folder, 'data/repository-blobs')));
  }
  const client = new MongoClient(servers.mongodbUri, { promoteBuffers: true });
  try {
    const database = client.db(`${namespace}_repository`);
    const values = await database.collection('binaries').distinct('value');
    const chunks = await database.collection('blobs.chunks').find({ n: 0 }).toArray();
    return count(
      values,
      chunks.map(({ data }) => data),
    );
  } finally {
    await client.close();
  }
}

function filesUnder(folder) {
  const entries = existsSync(folder)
    ? readdirSync(folder, { recursive: true, withFileTypes: true })
    : [];
  return entries
    .filter((item) => item.isFile())
    .flatMap(({ parentPath, name }) => {
      try {
        return [readFileSync(join(parentPath, name))];
      } catch {
        return []; // Another test's blob, removed since the listing.
      }
    });
}

/** The whole lines that the deployment's processes have logged so far. */
export function logOf({ folder }) {
  const files = readdirSync(folder).filter((name) => name.endsWith('.log'));
  return files.flatMap((name) => readFileSync(join(folder, name), 'utf8').split('\n').slice(0, -1));
}

export function kafka() {
  return new kafkajs.Kafka({
    brokers: servers.kafkaBrokers.split(','),
    logLevel: kafkajs.logLevel.NOTHING,
  });
}

/** A topic's messages from the beginning, in a list that grows while the test lasts. */
export async function tail({ namespace }, topic) {
  const messages = [];
  const consumer = kafka().consumer({ groupId: randomUUID(), maxWaitTimeInMs: 200 });
  onTestFinished(() => consumer.disconnect());
  await consumer.subscribe({ topic: `${namespace}.${topic}`, fromBeginning: true });
  await consumer.run({ eachMessage: async ({ message }) => void messages.push(message) });
  return messages;
}
