import { expect, it } from 'vitest';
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
