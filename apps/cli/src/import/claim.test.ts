import { beforeEach, expect, it } from 'vitest';
import { loadSqlite, occupy } from '#storage';
import { Claim, Ousted } from './claim.js';

const collection = { name: 'things' };
const insert = (id) => [{ kind: 'insert', collection, id, value: {} }];

let stores;
beforeEach(async () => {
  const { SqliteStore } = await loadSqlite();
  stores = await Promise.all([1, 2].map(() => SqliteStore.open(':memory:', [collection])));
  return () => Promise.all(stores.map((store) => store.close()));
});

it('keeps servers off every store until it is finished', async () => {
  const claim = new Claim(stores, 'export');
  await claim.take();
  for (const store of stores) await expect(occupy(store, 'it')).rejects.toThrow('not finished');
  await claim.finish();
  for (const store of stores) await occupy(store, 'it');
  expect(await claim.isDebris()).toBe(false);
});

it('gives way to a later import, and can then neither write, finish nor release', async () => {
  const [first, second] = [new Claim(stores, 'export'), new Claim(stores, 'export')];
  await first.take();
  await second.take();
  await expect(first.commit(stores[0], insert('a'))).rejects.toThrow(Ousted);
  await expect(first.finish()).rejects.toThrow(Ousted);
  await expect(first.release()).rejects.toThrow(Ousted);
  await second.commit(stores[0], insert('b'));
  expect(await stores[0].count(collection)).toBe(1);
});

it('calls nothing debris while one store is unmarked, since a server may have used that one', async () => {
  await new Claim(stores.slice(0, 1), 'export').take();
  const rerun = new Claim(stores, 'export');
  expect([await rerun.completeEarlier(), await rerun.isDebris()]).toEqual([false, false]);
  await rerun.take();
  expect(await new Claim(stores, 'another').isDebris()).toBe(true);
});
