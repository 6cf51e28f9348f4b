import { expect, it } from 'vitest';
import { loadSqlite } from '#storage';
import { DEAD_LETTERS, message } from '../bus.js';
import { LocalBus } from './local-bus.js';

it('trims only what every group has handled, and no dead letter', async () => {
  const topics = ['handled', 'stuck', 'unread', DEAD_LETTERS];
  const store = await (
    await loadSqlite()
  ).SqliteStore.open(':memory:', LocalBus.collections(topics));
  const bus = await LocalBus.open(store, topics, { debug() {}, warn() {}, error() {} });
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
