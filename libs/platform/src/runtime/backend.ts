import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { StartupError, TOPICS, Unavailable } from '#documents';
import {
  DEAD_LETTERS,
  loadKafka,
  LocalBacklog,
  LocalBus,
  type Backlog,
  type Bus,
  type KafkaOptions,
} from '#messaging';
import { loadMongodb, loadSqlite, occupy, type Blobs, type Collection, type Store } from '#storage';
import type { Logger } from '../observe/logger.js';
import type { Settings } from '../settings/settings.js';

/** The adapters of one way to run. Nothing else knows which of the two it is. */
export interface Backend {
  /** Where the data is, in words that fit into a sentence. */
  place: string;
  /** Whether the bus, or a store, has ever been opened, and so made. */
  hasBus(): Promise<boolean>;
  hasStore(service: string): Promise<boolean>;
  openBus(): Promise<Bus>;
  /** `groups` are all those that may consume. */
  openBacklog(groups: readonly string[]): Promise<Backlog>;
  openStore(service: string, collections: readonly Collection[]): Promise<Store>;
  blobs(service: string): Blobs;
  /** Keeps other processes out of a data folder until `close`. A cluster has no such lock. */
  lock(): void;
  /** Call it last, once the bus and the stores are closed. */
  close(): Promise<void>;
}

const TOPIC_NAMES = [...Object.values(TOPICS).map(({ name }) => name), DEAD_LETTERS];

/** A backend for a server, which has its folder to itself, and waits for what is down. */
export async function openBackend(settings: Settings, log: Logger): Promise<Backend> {
  const backend = await backendFor(settings, log);
  backend.lock();
  return {
    ...backend,
    openBus: () => onceAvailable(() => backend.openBus(), log),
    async openStore(service, collections) {
      const store = await onceAvailable(() => backend.openStore(service, collections), log);
      try {
        await onceAvailable(() => occupy(store, backend.place), log);
        return store;
      } catch (error) {
        await store.close();
        throw error;
      }
    },
  };
}

/** A backend as it is: it takes no lock unasked, and an outage is an error. */
export function backendFor(settings: Settings, log: Logger): Promise<Backend> {
  const { mongodbUri } = settings;
  return mongodbUri
    ? cluster(mongodbUri, settings, log)
    : standalone(resolve(settings.dataDir), log);
}

async function standalone(folder: string, log: Logger): Promise<Backend> {
  const { FileBlobs, lockFolder, SqliteStore } = await loadSqlite();
  const fileOf = (name: string): string => join(folder, `${name}.sqlite`);
  const openStore: Backend['openStore'] = (name, collections) =>
    SqliteStore.open(fileOf(name), collections);
  const openBusStore = (): Promise<Store> => openStore('bus', LocalBus.collections(TOPIC_NAMES));
  let unlock: (() => void) | undefined;
  return {
    place: `the folder ${folder}`,
    hasBus: () => Promise.resolve(existsSync(fileOf('bus'))),
    hasStore: (name) => Promise.resolve(existsSync(fileOf(name))),
    openStore,
    openBus: async () => LocalBus.open(await openBusStore(), TOPIC_NAMES, log),
    openBacklog: async () => new LocalBacklog(await openBusStore(), TOPIC_NAMES),
    blobs: (service) => new FileBlobs(join(folder, `${service}-blobs`)),
    lock: () => void (unlock = lockFolder(folder)),
    close: () => Promise.resolve().then(unlock),
  };
}

async function cluster(uri: string, settings: Settings, log: Logger): Promise<Backend> {
  const { createClient, GridFsBlobs, holdsStore, MongoStore } = await loadMongodb();
  const { KafkaBacklog, KafkaBus } = await loadKafka();
  const kafka = kafkaOptions(settings);
  const client = createClient(uri);
  const database = (service: string): ReturnType<typeof client.db> =>
    client.db(`${settings.namespace}_${service}`);
  return {
    place: `the namespace ${settings.namespace}`,
    hasBus: () => KafkaBacklog.exists(kafka, log),
    hasStore: (service) => holdsStore(database(service)),
    openBus: () => KafkaBus.open(kafka, TOPIC_NAMES, log),
    openBacklog: (groups) => KafkaBacklog.open(kafka, { topics: TOPIC_NAMES, groups }, log),
    openStore: (service, collections) => MongoStore.open(database(service), collections),
    blobs: (service) => new GridFsBlobs(database(service)),
    lock: () => undefined,
    close: () => client.close(),
  };
}

/** Services and servers may start in any order. */
export async function onceAvailable<Result>(
  open: () => Promise<Result>,
  log: Logger,
): Promise<Result> {
  for (let attempt = 0; ; attempt++) {
    try {
      return await open();
    } catch (err) {
      if (!(err instanceof Unavailable)) throw err;
      log.warn({ err }, `Waiting for the ${err.dependency}`);
      await sleep(Math.min(250 * 2 ** attempt, 3000));
    }
  }
}

function kafkaOptions(settings: Settings): KafkaOptions {
  const {
    kafkaSaslMechanism: mechanism,
    kafkaSaslUsername: username,
    kafkaSaslPassword: password,
  } = settings;
  const tls = {
    ca: readPem('CARTULARY_KAFKA_TLS_CA', settings.kafkaTlsCa),
    cert: readPem('CARTULARY_KAFKA_TLS_CERT', settings.kafkaTlsCert),
    key: readPem('CARTULARY_KAFKA_TLS_KEY', settings.kafkaTlsKey),
  };
  return {
    brokers: settings.kafkaBrokers ?? [],
    namespace: settings.namespace,
    partitions: settings.kafkaPartitions,
    tls: settings.kafkaTls || tls.ca || tls.cert ? tls : undefined,
    sasl: username && password ? { mechanism, username, password } : undefined,
  };
}

function readPem(variable: string, path: string | undefined): Buffer | undefined {
  try {
    return path === undefined ? undefined : readFileSync(path);
  } catch (error) {
    throw new StartupError(
      `${variable} must be a PEM file that can be read: ${(error as Error).message}`,
    );
  }
}
