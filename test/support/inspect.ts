// Looks behind the API, for what must not be there.
import { randomUUID } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import kafkajs from 'kafkajs';
import { MongoClient } from 'mongodb';
import { onTestFinished } from 'vitest';
import { withAdmin } from '../../tools/deployment/kafka.js';
import { sha1 } from './fixtures.js';
import { servers } from './setups.js';

/** Enough of a blob to tell it from any other. */
const START_BYTES = 64;

/** How many rows and blobs of the repository hold these bytes. */
export async function copiesOf(deployment, bytes) {
  const [hash, start] = [sha1(bytes), bytes.subarray(0, START_BYTES)];
  const rows = await rowsOf(deployment, 'repository', 'binaries');
  const blobs = await blobsOf(deployment);
  return (
    rows.filter(({ value }) => value.hash === hash).length +
    blobs.filter((blob) => blob.start?.equals(start)).length
  );
}

/** The id and value of every row in a service's collection. */
export async function rowsOf(deployment, service, collection) {
  const rows = deployment.namespace
    ? await inMongodb(deployment, service, (database) =>
        database.collection(collection).find().project({ id: '$_id', value: 1 }).toArray(),
      )
    : inSqlite(deployment, service, (database) =>
        database.prepare(`SELECT id, value FROM "${collection}"`).all(),
      );
  return rows.map(({ id, value }) => ({ id, value: JSON.parse(value) }));
}

/** The id and first bytes of every blob. One that is partly in GridFS may lack either. */
export async function blobsOf(deployment) {
  if (!deployment.namespace) return filesUnder(join(deployment.folder, 'data/repository-blobs'));
  return inMongodb(deployment, 'repository', async (database) => {
    const chunks = database.collection('blobs.chunks');
    const blobs = new Map((await chunks.distinct('files_id')).map((id) => [String(id), {}]));
    const note = (id, facts) => blobs.set(String(id), { ...blobs.get(String(id)), ...facts });
    for await (const { files_id, data } of chunks.find({ n: 0 }))
      note(files_id, { start: Buffer.from(data.subarray(0, START_BYTES)) });
    for await (const { _id, filename } of database.collection('blobs.files').find())
      note(_id, { id: filename });
    return [...blobs.values()];
  });
}

export function inSqlite({ folder }, name, use) {
  const database = new Database(join(folder, `data/${name}.sqlite`), { readonly: true });
  try {
    return use(database);
  } finally {
    database.close();
  }
}

async function inMongodb({ namespace, settings }, service, use) {
  const uri = settings?.MONGODB_URI ?? servers.mongodbUri;
  const client = new MongoClient(uri, { promoteBuffers: true });
  try {
    return await use(client.db(`${namespace}_${service}`));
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
        const start = Buffer.from(readFileSync(join(parentPath, name)).subarray(0, START_BYTES));
        return [{ id: name, start }];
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

/** How many messages a topic holds. */
export async function messagesOn(deployment, topic, brokers = deployment.settings.KAFKA_BROKERS) {
  if (!deployment.namespace) return (await rowsOf(deployment, 'bus', topic)).length;
  const offsets = await withAdmin(brokers.split(','), (admin) =>
    admin.fetchTopicOffsets(`${deployment.namespace}.${topic}`),
  );
  return offsets.reduce((sum, { high }) => sum + Number(high), 0);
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
