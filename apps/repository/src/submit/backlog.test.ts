import 'reflect-metadata';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, it, onTestFinished } from 'vitest';
import { loadSqlite } from '#storage';
import { RECEIPTS } from '../receipts/receipt.js';
import { Backlog } from './backlog.js';

it('counts a submission once, though its commit is seen before it is acknowledged', async () => {
  const store = await (await loadSqlite()).SqliteStore.open(':memory:', [RECEIPTS]);
  onTestFinished(() => store.close());
  const backlog = new Backlog(store, { maxQueued: 2 });
  const keep = (id, value = {}) =>
    store.commit([{ kind: 'insert', collection: RECEIPTS, id, value }]);
  await backlog.admit(() => keep('judged', { outcome: {} }));

  let acknowledge;
  const slow = backlog.admit(async () => {
    await keep('slow');
    await new Promise((resolve) => (acknowledge = resolve));
  });
  await expect.poll(() => acknowledge).toBeDefined();
  const last = backlog.admit(() => keep('last'));
  await Promise.all([slow, last, nextTurn().then(acknowledge)]);

  await expect(backlog.admit(() => keep('excess'))).rejects.toThrow('The queue is full');
  expect(await store.count(RECEIPTS)).toBe(3);
});
