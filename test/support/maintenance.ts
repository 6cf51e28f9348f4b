// Runs the commands that work on a deployment's data, and looks at that data behind their backs.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import Database from 'better-sqlite3';
import { MongoClient } from 'mongodb';
import { expect, onTestFinished } from 'vitest';
import { backendFor, loadSettings } from '#platform';
import { transact } from '#storage';
import { CLI, environmentWith } from '../../tools/deployment/deployment.js';
import { SERVICES } from '../../tools/deployment/gateway.js';
import { silent } from './adapters.js';
import { sha1 } from './fixtures.js';

export function startCommand({ settings }, ...args) {
  const child = spawn(process.execPath, [CLI, ...args], { env: environmentWith(settings) });
  child.stdin.on('error', () => undefined);
  return child;
}

export async function resultOf(child) {
  const [stdout, stderr, [code]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'close'),
  ]);
  expect(stderr).not.toMatch(/^\s+at /m);
  return { code, stdout, stderr };
}

export const cartulary = (deployment, ...args) => resultOf(startCommand(deployment, ...args));

export async function succeeding(deployment, ...args) {
  const result = await cartulary(deployment, ...args);
  expect(result.code, result.stderr + result.stdout).toBe(0);
  return result;
}

/** The words in which a command gives up. */
export async function refusalOf(deployment, ...args) {
  const { code, stderr } = await cartulary(deployment, ...args);
  expect(code, stderr).toBe(1);
  return stderr;
}

export const everyProcess = ({ instances }, act) =>
  Promise.all(instances.map(({ child }) => act(child)));

/** The deployment's adapters, for as long as the test lasts. */
export async function backendOf({ settings }) {
  const backend = await backendFor(loadSettings(environmentWith(settings)), silent);
  onTestFinished(() => backend.close());
  return backend;
}

export async function publish(deployment, ...messages) {
  const bus = await (await backendOf(deployment)).openBus();
  await bus.publish(messages).finally(() => bus.close());
}

/** All that a method of `Backlog` shows to its visitor. */
export async function visited(read) {
  const items = [];
  await read(async (part) => void items.push(...part));
  return items;
}

export async function deadLettersOf(deployment) {
  const backlog = await (await backendOf(deployment)).openBacklog([]);
  return visited((visit) => backlog.deadLetters(visit)).finally(() => backlog.close());
}

/** Changes, adds or (with no result) deletes a row, leaving it unindexed. Gives what it was. */
export async function tamper(deployment, service, name, id, change) {
  const collection = { name };
  const store = await (await backendOf(deployment)).openStore(service, [collection]);
  const row = await store.get(collection, id);
  await transact(store, async (transaction) => {
    await transaction.get(collection, id);
    const changed = change(row);
    if (changed) transaction.put(collection, id, changed.value, changed.bytes);
    else transaction.delete(collection, id);
  });
  await store.close();
  return row;
}

/** Every row and blob, by the databases' own lists, so that one that an export overlooked shows. */
export async function everythingIn(deployment) {
  const found = {};
  for await (const [place, value, bytes] of (deployment.namespace ? inMongodb : inFolder)(
    deployment,
  ))
    if (!place.endsWith('/about/occupancy')) found[place] = [value, bytes && sha1(bytes)];
  return found;
}

function* inFolder({ settings: { DATA_DIR } }) {
  for (const service of SERVICES) {
    const database = new Database(join(DATA_DIR, `${service}.sqlite`));
    const tables = "SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT GLOB '*_keys'";
    for (const name of database.prepare(tables).pluck().all()) {
      for (const { id, value, bytes } of database.prepare(`SELECT * FROM "${name}"`).all())
        yield [`${service}/${name}/${id}`, value, bytes ?? undefined];
    }
    database.close();
  }
  for (const file of readdirSync(DATA_DIR, { recursive: true, withFileTypes: true })) {
    if (file.isFile() && file.parentPath !== DATA_DIR)
      yield [`blob/${file.name}`, '', readFileSync(join(file.parentPath, file.name))];
  }
}

async function* inMongodb({ namespace, settings }) {
  const client = new MongoClient(settings.MONGODB_URI, { promoteBuffers: true });
  try {
    for (const service of SERVICES) {
      const database = client.db(`${namespace}_${service}`);
      for (const collection of await database.collections()) {
        if (collection.collectionName.startsWith('blobs.')) continue;
        for await (const { _id, value, bytes } of collection.find())
          yield [`${service}/${collection.collectionName}/${_id}`, value, bytes];
      }
      const chunks = database.collection('blobs.chunks');
      for (const id of await chunks.distinct('files_id')) {
        const file = await database.collection('blobs.files').findOne({ _id: id });
        const parts = await chunks.find({ files_id: id }, { sort: { n: 1 } }).toArray();
        yield [`blob/${file?.filename}`, '', Buffer.concat(parts.map(({ data }) => data))];
      }
    }
  } finally {
    await client.close();
  }
}
