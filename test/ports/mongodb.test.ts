import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { MongoClient } from 'mongodb';
import { expect, it, onTestFinished } from 'vitest';
import { where } from '#documents';
import { loadMongodb, transact, WriteConflict } from '#storage';
import { toBulks } from '../../libs/storage/src/mongodb/bulks.js';
import { commitBulks } from '../../libs/storage/src/mongodb/commit.js';
import { startMongod } from '../../tools/deployment/mongod.js';
import { scratchFolder } from '../../tools/deployment/servers.js';
import { servers } from '../support/setups.js';

it.skipIf(!servers)(
  'a row that a killed process left locked holds up no other, and is freed',
  async () => {
    const { createClient, MongoStore } = await loadMongodb();
    const [ours, theirs] = [1, 2].map(() => createClient(servers.mongodbUri));
    const name = `locked-${randomUUID()}`;
    const rows = { name: 'rows' };
    const store = await MongoStore.open(ours.db(name), [rows]);
    onTestFinished(async () => {
      await theirs.close();
      await ours.db(name).dropDatabase();
      await ours.close();
    });

    // To the server, a transaction whose owner says no more is one whose owner is dead.
    const session = theirs.startSession();
    session.startTransaction();
    await theirs.db(name).collection('rows').insertOne({ _id: 'locked' }, { session });

    const insert = (id) => store.commit([{ kind: 'insert', collection: rows, id, value: {} }]);
    const [locked, free] = await Promise.allSettled([insert('locked'), insert('free')]);
    expect(locked.reason).toBeInstanceOf(WriteConflict);
    expect(free.status).toBe('fulfilled');

    // The poll gives up well before MongoDB's own limit of a minute.
    const write = () =>
      transact(store, async (transaction) => transaction.put(rows, 'locked', { by: 'us' }));
    await expect.poll(() => write().then(() => 'written')).toBe('written');
    await expect(session.commitTransaction()).rejects.toThrow();
    expect((await store.get(rows, 'locked')).value).toEqual({ by: 'us' });
  },
);

it.skipIf(!servers)('a row too large for MongoDB is a refusal, not an outage', async () => {
  const { createClient, MongoStore } = await loadMongodb();
  const client = createClient(servers.mongodbUri);
  const database = client.db(`large-${randomUUID()}`);
  onTestFinished(() => database.dropDatabase().finally(() => client.close()));
  const collection = { name: 'rows' };
  const store = await MongoStore.open(database, [collection]);

  const commit = store.commit([
    { kind: 'insert', collection, id: 'large', value: 'x'.repeat(17 * 2 ** 20) },
  ]);
  await expect(commit).rejects.toMatchObject({ name: 'Refusal', category: 'too-large' });
});

it.skipIf(!servers)('a commit that meets a dying connection fails, and does not hang', async () => {
  const { createClient, MongoStore } = await loadMongodb();
  const folder = await scratchFolder();
  const { uri, child } = await startMongod(folder);
  const clients = Array.from({ length: 5 }, () => createClient(uri));
  onTestFinished(async () => {
    await child.stop('SIGKILL');
    await Promise.all(clients.map((client) => client.close()));
    await rm(folder, { recursive: true });
  });
  const collection = { name: 'rows' };
  const stores = await Promise.all(
    clients.map((client) => MongoStore.open(client.db('dying'), [collection])),
  );

  // All the sockets learn of the death at once. Each then takes a few turns of the event loop to
  // close, and a write in one of those turns is never answered. So there is a commit in each.
  process.kill(child.pid, 'SIGKILL');
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 500);
  const failures = [];
  for (const store of stores) {
    store
      .commit([{ kind: 'insert', collection, id: 'row', value: {} }])
      .catch(({ name }) => failures.push(name));
    await new Promise(setImmediate);
  }
  await expect.poll(() => failures).toEqual(Array(5).fill('Unavailable'));
});

it.skipIf(!servers)(
  'the chunks of blobs get their index, though some were stored without',
  async () => {
    const { createClient, GridFsBlobs } = await loadMongodb();
    const client = createClient(servers.mongodbUri);
    const database = client.db(`unindexed-${randomUUID()}`);
    onTestFinished(() => database.dropDatabase().finally(() => client.close()));
    const chunks = database.collection('blobs.chunks');
    await new GridFsBlobs(database).write('first', [Buffer.from('one')]);
    await chunks.dropIndexes();

    await new GridFsBlobs(database).write('second', [Buffer.from('two')]);
    expect(await chunks.indexes()).toContainEqual(
      expect.objectContaining({ key: { files_id: 1, n: 1 }, unique: true }),
    );
  },
);

async function watchedStore(collections) {
  const client = new MongoClient(servers.mongodbUri, { monitorCommands: true });
  const database = client.db(`trips-${randomUUID()}`);
  onTestFinished(() => database.dropDatabase().finally(() => client.close()));
  const store = await (await loadMongodb()).MongoStore.open(database, collections);
  const { maxWireVersion } = await database.command({ hello: 1 });
  const commands = [];
  client.on('commandStarted', ({ commandName }) => commands.push(commandName));
  return { database, store, commands, canSpan: maxWireVersion >= 25 };
}

it.skipIf(!servers)('twenty transactions at once take the round trips of one', async () => {
  const keyed = { name: 'keyed', keys: ['n'], index: ({ n }) => ({ terms: { n: [n] } }) };
  const plain = { name: 'plain' };
  const { store, commands, canSpan } = await watchedStore([keyed, plain]);
  const work = (n) =>
    transact(store, async (transaction) => {
      await transaction.get(plain, n);
      await store.find(keyed, { filter: where.term('n', [n]), limit: 1 });
      transaction.put(keyed, n, { n });
      transaction.put(plain, n, {});
    });
  await Promise.all(Array.from({ length: 20 }, (_, n) => work(String(n))));
  const writes = canSpan ? ['bulkWrite'] : ['insert', 'insert'];
  expect(commands).toEqual(['find', 'find', ...writes, 'commitTransaction']);
});

it.skipIf(!servers)(
  'a server before MongoDB 8 is sent each collection’s writes apart, all or none',
  async () => {
    const [one, other] = [{ name: 'one' }, { name: 'other' }];
    const { database, store, commands } = await watchedStore([one, other]);
    const commit = (writes) => commitBulks(database.client, toBulks(database, writes, false));
    await commit(
      [one, other].map((collection) => ({ kind: 'insert', collection, id: 'a', value: 1 })),
    );
    expect(commands).toEqual(['insert', 'insert', 'commitTransaction']);

    const [first, second] = [await store.get(one, 'a'), await store.get(other, 'a')];
    const writes = (revision) => [
      { kind: 'update', collection: one, id: 'a', revision: first.revision, value: 2 },
      { kind: 'delete', collection: other, id: 'a', revision },
    ];
    await expect(commit(writes(second.revision + 1))).rejects.toThrow(WriteConflict);
    await commit(writes(second.revision));
    expect([(await store.get(one, 'a')).value, await store.get(other, 'a')]).toEqual([
      2,
      undefined,
    ]);
  },
);
