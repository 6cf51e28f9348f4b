import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, describe } from 'vitest';
import { DEAD_LETTERS, loadKafka, LocalBus } from '#messaging';
import { loadMongodb, loadSqlite } from '#storage';
import { dropNamespace, scratchFolder } from '../../tools/deployment/servers.js';
import { servers } from './setups.js';

export const silent = { debug() {}, warn() {}, error() {} };

/**
 * Runs a port's contract against both adapters. To open a name again is to reach the same data, as
 * after a restart. Whatever is opened is closed after the suite.
 */
export function onBothAdapters(title, suite) {
  describe(`${title} (SQLite, files and the local log)`, () => suite(closing(standalone())));
  describe.skipIf(!servers)(`${title} (MongoDB, GridFS and Kafka)`, () =>
    suite(closing(cluster())),
  );
}

function standalone() {
  let made;
  const path = async (name) => join(await (made ??= scratchFolder()), name);
  const store = async (name, collections) =>
    (await loadSqlite()).SqliteStore.open(await path(`${name}.sqlite`), collections);
  return {
    store,
    folder: () => path(''),
    blobs: async () => new (await loadSqlite()).FileBlobs(await path('blobs')),
    async bus(name, topics) {
      const all = [...topics, DEAD_LETTERS];
      return LocalBus.open(await store(name, LocalBus.collections(all)), all, silent);
    },
    end: async () => rm(await path(''), { recursive: true }),
  };
}

function cluster() {
  const namespace = `port-${randomUUID().slice(0, 8)}`;
  let client;
  const database = async (name) => {
    const { createClient } = await loadMongodb();
    return (client ??= createClient(servers.mongodbUri)).db(`${namespace}_${name}`);
  };
  return {
    database,
    store: async (name, collections) =>
      (await loadMongodb()).MongoStore.open(await database(name), collections),
    blobs: async () => new (await loadMongodb()).GridFsBlobs(await database('blobs')),
    async bus(name, topics) {
      const options = {
        brokers: servers.kafkaBrokers.split(','),
        namespace: `${namespace}.${name}`,
        partitions: 3,
      };
      return (await loadKafka()).KafkaBus.open(options, [...topics, DEAD_LETTERS], silent);
    },
    async end() {
      await client?.close();
      await dropNamespace(servers, namespace);
    },
  };
}

function closing(adapters) {
  const opened = [];
  const keeping =
    (open) =>
    async (...args) => {
      const thing = await open(...args);
      opened.push(thing);
      return thing;
    };
  afterAll(async () => {
    await Promise.allSettled(opened.map((thing) => thing.close()));
    await adapters.end();
  });
  return { ...adapters, store: keeping(adapters.store), bus: keeping(adapters.bus) };
}
