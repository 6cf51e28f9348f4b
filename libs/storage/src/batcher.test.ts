import { expect, it, onTestFinished, vi } from 'vitest';
import { Unavailable } from '#documents';
import { Batcher, bisecting } from './batcher.js';

it('runs what queues up during one batch as the next', async () => {
  const batches = [];
  const later = [];
  const batcher = new Batcher(
    bisecting(async (items) => {
      if (batches.push(items) === 1) later.push(batcher.add(3), batcher.add(4));
    }),
  );
  await Promise.all([batcher.add(1), batcher.add(2)]);
  await Promise.all(later);
  expect(batches).toEqual([
    [1, 2],
    [3, 4],
  ]);
});

it('fails only the item at fault, and keeps the others in order', async () => {
  const done = [];
  const batcher = new Batcher(
    bisecting(async (items) => {
      if (items.includes(3)) throw new Error('Three.');
      done.push(...items);
    }),
  );
  const results = await Promise.allSettled([1, 2, 3, 4, 5].map((item) => batcher.add(item)));
  expect(results.map(({ reason }) => reason?.message)).toEqual([
    undefined,
    undefined,
    'Three.',
    undefined,
    undefined,
  ]);
  expect(done).toEqual([1, 2, 4, 5]);
});

it('tells everyone who is waiting of an outage after one try', async () => {
  let tries = 0;
  const batcher = new Batcher(
    bisecting(async () => {
      tries++;
      throw new Unavailable('database');
    }),
    2,
  );
  const results = await Promise.allSettled([1, 2, 3, 4, 5].map((item) => batcher.add(item)));
  expect(results.map(({ reason }) => reason.name)).toEqual(Array(5).fill('Unavailable'));
  expect(tries).toBe(1);
});

it('lets a patient item join the next batch, and starts one for it only when its time is up', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  const batches = [];
  const batcher = new Batcher(bisecting(async (items) => void batches.push(items)));
  await Promise.all([batcher.add(1, 100), batcher.add(2)]);

  const alone = batcher.add(3, 100);
  await vi.advanceTimersByTimeAsync(99);
  await new Promise(setImmediate);
  expect(batches).toEqual([[1, 2]]);
  await vi.advanceTimersByTimeAsync(1);
  await alone;

  void batcher.add(4, 100);
  await batcher.idle();
  expect(batches).toEqual([[1, 2], [3], [4]]);
  expect(vi.getTimerCount()).toBe(0);
});
