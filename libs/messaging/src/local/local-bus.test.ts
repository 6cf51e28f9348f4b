import { expect, it } from 'vitest';
import { loadSqlite } from '#storage';
import { DEAD_LETTERS, message } from '../bus.js';
import { LocalBus } from './local-bus.js';

const silent = { debug() {}, warn() {}, error() {} };

const storeFor = async (topics) =>
  (await loadSqlite()).SqliteStore.open(':memory:', LocalBus.collections(topics));

it('trims only what every group has handled, and no dead letter', async () => {
  const topics = ['handled', 'stuck', 'unread', DEAD_LETTERS];
  const store = await storeFor(topics);
  const bus = await LocalBus.open(store, topics, silent);
  let handled = 0;
  await bus.subscribe('handled', 'one', async () => void handled++);
  await bus.subscribe('stuck', 'one', async () => void handled++);
  await bus.subscribe('stuck', 'two', () => Promise.reject(new Error('Not now.')));
  await bus.publish(topics.map((name) => message({ name }, 'key', {}, 'trace')));
  await expect.poll(() => handled).toBe(2);

  const sizes = () => Promise.all(topics.map((name) => store.count({ name })));
  await bus.trim(Date.now() - 60_000);
  expect(await sizes()).toEqual([1, 1, 1, 1]);
  await bus.trim(Date.now() + 60_000);
  expect(await sizes()).toEqual([0, 1, 0, 1]);
  await bus.close();
});

it('keeps an old message until its group has had the chance to subscribe', async () => {
  const store = await storeFor(['imported']);
  const value = message({ name: 'imported' }, 'key', {}, 'trace');
  const id = '1'.padStart(17, '0');
  await store.commit([{ kind: 'insert', collection: { name: 'imported' }, id, value }]);
  const bus = await LocalBus.open(store, ['imported'], silent);
  // A commit is a later turn than any chore's first run.
  await bus.publish([]);
  await bus.publish([]);

  const handled = [];
  await bus.subscribe('imported', 'one', async (batch) => void handled.push(...batch));
  await expect.poll(() => handled).toEqual([value]);
  await bus.close();
});

it('gives a follower every message once and in order, though it falls too far behind for memory', async () => {
  const bus = await LocalBus.open(await storeFor(['notes']), ['notes'], silent);
  const note = (n) => message({ name: 'notes' }, 'key', { n, filler: 'x'.repeat(20_000) }, 'trace');
  const seen = [];
  let release;
  const stuck = new Promise((resolve) => (release = resolve));
  await bus.subscribe('notes', 'group', async (batch) => {
    seen.push(...batch.map(({ value }) => JSON.parse(value).n));
    if (seen.length > 1) await stuck;
  });

  const order = Array.from({ length: 600 }, (_, n) => n);
  for (const n of order) {
    await bus.publish([note(n)]);
    if (n === 450) release();
  }
  await expect.poll(() => seen).toEqual(order);
  await bus.close();
});
