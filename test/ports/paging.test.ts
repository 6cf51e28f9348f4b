import { beforeAll, expect, it } from 'vitest';
import { findPage, scan } from '#storage';
import { onBothAdapters } from '../support/adapters.js';

const [left, right] = [{ name: 'left' }, { name: 'right' }];
const SIZES = { a: 10, b: 400, c: 400, d: 400, e: 900, f: 10, g: 10, h: 10, i: 10, j: 10 };

onBothAdapters('A page that is bounded in bytes', (open) => {
  let store;
  beforeAll(async () => {
    store = await open.store('paging', [left, right]);
    await store.commit(
      Object.entries(SIZES).map(([id, size]) => {
        const collection = 'afgh'.includes(id) ? left : right;
        return { kind: 'insert', collection, id, value: 'x'.repeat(size) };
      }),
    );
  });

  it('is read no further than the row that overfills it', async () => {
    const rows = await store.find(right, { limit: 10, maxBytes: 1000 });
    expect(rows.map(({ id, json }) => [id, json.length])).toEqual(
      [...'bcd'].map((id) => [id, 402]),
    );
  });

  it('does not end a scan', async () => {
    const runs = [];
    for await (const rows of scan(store, right, { limit: 10, maxBytes: 1000 }))
      runs.push(rows.map(({ id }) => id).join(''));
    expect(runs).toEqual(['bcd', 'eij']);
  });

  it('ends early, and leaves out no row of any collection', async () => {
    const pages = [];
    let next;
    do {
      const page = await findPage(store, [left, right], { limit: 4, maxBytes: 1000 }, next);
      pages.push(page.rows.map(({ id }) => id).join(''));
      ({ next } = page);
    } while (next);
    expect(pages).toEqual(['abc', 'd', 'efgh', 'ij']);
  });
});
