import { randomUUID } from 'node:crypto';
import { beforeAll, expect, it } from 'vitest';
import { where } from '#documents';
import { ABOUT, findPage, scan, STORE_FORMAT, transact, WriteConflict } from '#storage';
import { onBothAdapters } from '../support/adapters.js';
import { EVERY_BYTE } from '../support/fixtures.js';

const things = {
  name: 'things',
  keys: ['owner'],
  orders: ['rank'],
  index: ({ owner, rank = '' }) => ({ terms: { owner: owner ? [owner] : [] }, order: { rank } }),
};
const others = { name: 'others' };

const insert = (id, value = {}, collection = things) => ({ kind: 'insert', collection, id, value });
const update = ({ id, revision }, value) => ({
  kind: 'update',
  collection: things,
  id,
  revision,
  value,
});
const ownedBy = (owner) => where.term('owner', [owner]);

onBothAdapters('Store', (open) => {
  let store;
  beforeAll(async () => {
    store = await open.store('contract', [things, others]);
  });

  async function stored(value = {}) {
    const id = randomUUID();
    await store.commit([insert(id, value)]);
    return store.get(things, id);
  }

  it('gives back a value and its bytes exactly, whatever their names and text', async () => {
    const value = {
      $set: { 'a.b': [null, '', '𝄞\u0000"\'; DROP TABLE things; --'] },
      big: 2 ** 53 - 1,
    };
    await store.commit([{ ...insert('$odd "id"', value), bytes: EVERY_BYTE }]);
    const row = await store.get(things, '$odd "id"');
    expect({ ...row }.value).toEqual(value);
    expect(row.bytes).toEqual(EVERY_BYTE);
    expect(await store.get(things, 'absent')).toBeUndefined();
  });

  it('commits all of the writes or none, across collections', async () => {
    const taken = await stored();
    const writes = [insert('never', {}, others), insert(taken.id)];
    await expect(store.commit(writes)).rejects.toThrow(WriteConflict);
    expect(await store.get(others, 'never')).toBeUndefined();
  });

  it('refuses an update or delete of a row that has changed since it was read', async () => {
    const row = await stored({ n: 1 });
    await store.commit([update(row, { n: 2 })]);
    await expect(store.commit([update(row, { n: 3 })])).rejects.toThrow(WriteConflict);
    await expect(store.commit([{ kind: 'delete', collection: things, ...row }])).rejects.toThrow(
      WriteConflict,
    );
    expect((await store.get(things, row.id)).value).toEqual({ n: 2 });
  });

  it('is not misled by other deletions when one has missed its row', async () => {
    const [stale, guarded, unguarded] = [await stored(), await stored(), await stored()];
    await store.commit([update(stale, { n: 2 })]);
    const remove = ({ id, revision }) => ({ kind: 'delete', collection: things, id, revision });
    const others = [remove(guarded), remove({ id: unguarded.id }), insert(randomUUID())];
    await expect(store.commit([remove(stale), ...others])).rejects.toThrow(WriteConflict);
    await expect(store.commit([update(stale, {}), ...others.slice(1)])).rejects.toThrow(
      WriteConflict,
    );
    const left = () => store.count(things, where.id([stale.id, guarded.id, unguarded.id]));
    expect(await left()).toBe(3);
    await store.commit(others);
    expect(await left()).toBe(1);
  });

  it('gives each of many queries at once its own rows, however many the others have', async () => {
    const sizes = [30, 0, 1, 4, 12];
    const owners = sizes.map(() => randomUUID());
    const ids = await Promise.all(
      owners.map(async (owner, i) => {
        const own = Array.from({ length: sizes[i] }, () => randomUUID()).sort();
        if (own.length > 0) await store.commit(own.map((id) => insert(id, { owner })));
        return own;
      }),
    );
    for (const limit of [1, 5, 100]) {
      const found = await Promise.all(
        owners.map((owner) => store.find(things, { filter: ownedBy(owner), limit })),
      );
      expect(found.map((rows) => rows.map(({ id }) => id))).toEqual(
        ids.map((own) => own.slice(0, limit)),
      );
    }
  });

  it('gives a row’s outline as of its last write', async () => {
    const outlined = { ...things, outline: ({ n }, json) => n && `${n} of ${json.length}` };
    const [id, owner] = [randomUUID(), 'outlined'];
    const find = async () => (await store.find(outlined, { filter: ownedBy(owner), limit: 1 }))[0];
    await store.commit([insert(id, { owner, n: 1 }, outlined)]);
    const row = await find();
    expect(row.outline).toBe(`1 of ${row.json.length}`);
    await store.commit([update(row, { owner, n: 2 })]);
    expect((await find()).outline).toBeUndefined();
  });

  it('does not take a row that was deleted and made again for the one that was read', async () => {
    const row = await stored();
    await store.commit([{ kind: 'delete', collection: things, id: row.id }]);
    await store.commit([insert(row.id)]);
    await expect(store.commit([update(row, {})])).rejects.toThrow(WriteConflict);
  });

  it('lets no conflict in a group fail its neighbours, nor hide behind them', async () => {
    const [row, doomed] = [await stored(), await stored()];
    const results = await Promise.allSettled([
      store.commit([insert('first')]),
      store.commit([insert('contested', { by: 1 })]),
      store.commit([insert('contested', { by: 2 }), insert('loser')]),
      store.commit([{ kind: 'delete', collection: things, id: doomed.id }]),
      store.commit([
        { kind: 'delete', collection: things, id: row.id, revision: row.revision + 1 },
      ]),
      store.commit([insert('last')]),
    ]);
    expect(results.map(({ status }) => status === 'fulfilled')).toEqual([
      true,
      true,
      false,
      true,
      false,
      true,
    ]);
    expect((await store.get(things, 'contested')).value).toEqual({ by: 1 });
    expect(await store.get(things, 'loser')).toBeUndefined();
  });

  it('loses no update when transactions race from two connections', async () => {
    const rival = await open.store('contract', [things, others]);
    const increment = (through) =>
      transact(through, async (transaction) => {
        const { n = 0 } = (await transaction.get(others, 'counter')) ?? {};
        transaction.put(others, 'counter', { n: n + 1 });
      });
    await Promise.all(Array.from({ length: 20 }, (_, i) => increment(i % 2 ? store : rival)));
    expect((await store.get(others, 'counter')).value).toEqual({ n: 20 });
  });

  it('shows a transaction its own writes, takes back those after a savepoint, and keeps bytes', async () => {
    await store.commit([{ ...insert('kept', { n: 1 }), bytes: EVERY_BYTE }]);
    await transact(store, async (transaction) => {
      transaction.put(things, 'kept', { n: (await transaction.get(things, 'kept')).n + 1 });
      const takeBack = transaction.savepoint();
      transaction.put(things, 'dropped', { n: 3 });
      expect(await transaction.get(things, 'dropped')).toEqual({ n: 3 });
      takeBack();
    });
    expect(await store.get(things, 'kept')).toMatchObject({ value: { n: 2 }, bytes: EVERY_BYTE });
    expect(await store.get(things, 'dropped')).toBeUndefined();
  });

  it('moves a row in the index when its value changes', async () => {
    const row = await stored({ owner: 'before' });
    await store.commit([update(row, { owner: 'after' })]);
    expect(await store.count(things, ownedBy('before'))).toBe(0);
    expect(await store.count(things, ownedBy('after'))).toBe(1);
  });

  it.each([false, true])(
    'pages through ties once each while rows arrive (descending: %s)',
    async (descending) => {
      const owner = randomUUID();
      const rows = await Promise.all(
        ['b', 'a', 'b', 'c', 'b', 'b', ''].map((rank) => stored({ owner, rank })),
      );
      const query = { filter: ownedBy(owner), sort: [{ field: 'rank', descending }], limit: 2 };
      const seen = [];
      let next;
      do {
        const page = await findPage(store, things, query, next);
        seen.push(...page.rows.filter(({ value }) => !value.late));
        if (!next) await stored({ owner, rank: 'b', late: true });
        next = page.next;
      } while (next);

      const ranks = ['', 'a', 'b', 'b', 'b', 'b', 'c'];
      expect(seen.map(({ value }) => value.rank)).toEqual(descending ? ranks.reverse() : ranks);
      expect(new Set(seen.map(({ id }) => id))).toEqual(new Set(rows.map(({ id }) => id)));
    },
  );

  it('scans every row while they are being deleted', async () => {
    const owner = randomUUID();
    await Promise.all(Array.from({ length: 7 }, () => stored({ owner })));
    for await (const rows of scan(store, things, { filter: ownedBy(owner), limit: 3 })) {
      await store.commit(rows.map(({ id }) => ({ kind: 'delete', collection: things, id })));
    }
    expect(await store.count(things, ownedBy(owner))).toBe(0);
  });

  it('marks a new store with its format, and refuses one from a newer release', async () => {
    const newer = await open.store('newer', []);
    const row = await newer.get(ABOUT, 'store');
    expect(row.value).toEqual({ format: STORE_FORMAT });
    await newer.commit([{ ...update(row, { format: STORE_FORMAT + 1 }), collection: ABOUT }]);
    await expect(open.store('newer', [])).rejects.toThrow(
      `has format ${STORE_FORMAT + 1}, from a newer release`,
    );
  });
});
