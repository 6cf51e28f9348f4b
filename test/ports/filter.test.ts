import fc from 'fast-check';
import { expect, it } from 'vitest';
import { matches, where } from '#documents';
import { findPage } from '#storage';
import { onBothAdapters } from '../support/adapters.js';

const SEED = 20_240_301;

// Few values, so that filters often match; awkward ones, so that none is taken for syntax.
const term = fc.constantFrom('a', 'A', 'a|b', '', '1', '$ne', '"', "'", '%', 'é', '𝄞', 'key:a');
const terms = fc.array(term, { maxLength: 3 });
const instant = fc.integer({ min: -3, max: 3 }).map((n) => n * 1e12);
const span = fc
  .tuple(instant, instant)
  .map(([a, b]) => ({ start: Math.min(a, b), end: Math.max(a, b) }));
const bounds = fc.record({ min: instant, max: instant }, { requiredKeys: [] });

const index = fc.record({
  terms: fc.record({ key: terms, 'other-key': terms, plain: terms }, { requiredKeys: [] }),
  spans: fc.record({ when: fc.array(span, { maxLength: 2 }) }, { requiredKeys: [] }),
});

const { filter } = fc.letrec((tie) => ({
  filter: fc.oneof(
    { maxDepth: 3 },
    fc
      .tuple(fc.constantFrom('key', 'other-key', 'plain'), terms)
      .map(([field, values]) => where.term(field, values)),
    fc
      .record({ start: bounds, end: bounds }, { requiredKeys: [] })
      .map((edges) => where.span('when', edges)),
    fc
      .tuple(fc.oneof(term, fc.constantFrom('.', '|', 'b', '^a', '\\', '_')), fc.boolean())
      .map(([text, anywhere]) => where.text('plain', text, anywhere)),
    fc.array(fc.constantFrom('100', '101', '150', 'none')).map(where.id),
    fc.array(tie('filter'), { maxLength: 3 }).map((parts) => where.all(...parts)),
    fc.array(tie('filter'), { maxLength: 3 }).map((parts) => where.any(...parts)),
    tie('filter').map(where.not),
  ),
}));

onBothAdapters('The typed filter', (open) => {
  it('selects in the store the very rows that it selects in memory', async () => {
    const collection = { name: 'rows', keys: ['key', 'other-key'], index: (value) => value };
    const store = await open.store('filter', [collection]);
    const rows = fc
      .sample(index, { seed: SEED, numRuns: 80 })
      .map((value, i) => ({ id: String(100 + i), value }));
    await store.commit(rows.map((row) => ({ kind: 'insert', collection, ...row })));

    const agrees = fc.asyncProperty(filter, async (filter) => {
      const expected = rows
        .filter(({ id, value }) => matches(filter, id, value))
        .map(({ id }) => id);
      expect((await store.find(collection, { filter, limit: 100 })).map(({ id }) => id)).toEqual(
        expected,
      );
      expect(await store.count(collection, filter)).toBe(expected.length);
    });
    await fc.assert(agrees, { seed: SEED, numRuns: 400 });
  });

  it('pages two collections as one, in order, when rows lack sort keys', async () => {
    const collections = ['left', 'right'].map((name) => ({ name, index: (order) => ({ order }) }));
    const store = await open.store('paging', collections);
    // U+FFFD comes before the clef in UTF-8, and after it in UTF-16.
    const key = fc.constantFrom('a', 'B', 'b', '\ufffd', '𝄞');
    const rows = fc
      .sample(fc.record({ x: key, y: key }, { requiredKeys: [] }), { seed: SEED, numRuns: 40 })
      .map((value, i) => ({ id: String(100 + i), value }));
    await store.commit(
      rows.map((row, i) => ({ kind: 'insert', collection: collections[i % 2], ...row })),
    );

    for (const [dx, dy] of [
      [1, 1],
      [1, -1],
      [-1, 1],
      [-1, -1],
    ]) {
      const bytes = (a = '', b = '') => Buffer.compare(Buffer.from(a), Buffer.from(b));
      const expected = rows.toSorted(
        (a, b) =>
          dx * bytes(a.value.x, b.value.x) ||
          dy * (bytes(a.value.y, b.value.y) || bytes(a.id, b.id)),
      );
      const sort = [
        { field: 'x', descending: dx < 0 },
        { field: 'y', descending: dy < 0 },
      ];
      const ids = [];
      let next;
      do {
        const page = await findPage(store, collections, { sort, limit: 3 }, next);
        ids.push(...page.rows.map(({ id }) => id));
        next = page.next;
      } while (next);
      expect(ids).toEqual(expected.map(({ id }) => id));
    }
  });
});
