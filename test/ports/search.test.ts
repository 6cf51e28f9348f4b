// FHIR searches, parsed as the registry parses them, on each store's own query engine.
import { join } from 'node:path';
import Database from 'better-sqlite3';
import fc from 'fast-check';
import { beforeAll, expect, it } from 'vitest';
import { matches } from '#documents';
import { indexOf, parseSearch } from '#fhir';
import { RECORDS } from '../../apps/registry/src/records/collections.js';
import { count, select } from '../../libs/storage/src/sqlite/sql.js';
import { onBothAdapters } from '../support/adapters.js';
import { SEED } from '../support/arbitraries.js';

const context = {
  fhirBase: 'http://127.0.0.1/fhir',
  now: new Date('2025-01-01'),
  records: { aliases: async (names) => names, find: async () => [], referencedBy: async () => [] },
};
const parse = (type, query) => parseSearch(type, new URLSearchParams(query), context);
const insert = (store, resources) =>
  store.commit(
    resources.map((resource) => ({
      kind: 'insert',
      collection: RECORDS[resource.resourceType],
      id: resource.id,
      value: { resource },
    })),
  );

const some = (fields) => fc.record(fields, { requiredKeys: [] });
const word = fc.constantFrom('a', 'Ab', 'é', 'a,b', 'a|b', '%', '_', '.*', '$x', '𝄞', 'a\\');
const day = fc.constantFrom('2023', '2024', '2024-03', '2024-03-01', '2024-03-01T23:30:00-02:00');
const coding = fc.record(
  { system: fc.constantFrom('urn:s', 'urn:t'), code: word },
  { requiredKeys: ['code'] },
);
const documents = some({
  subject: fc.constantFrom(
    { reference: 'Patient/1' },
    { reference: 'Patient/2' },
    { identifier: { system: 'urn:s', value: 'a' } },
  ),
  identifier: fc.array(
    word.map((value) => ({ system: 'urn:s', value })),
    { maxLength: 2 },
  ),
  category: fc.array(fc.record({ coding: fc.array(coding, { maxLength: 2 }), text: word }), {
    maxLength: 2,
  }),
  description: fc.tuple(word, word).map((parts) => parts.join(' ')),
  context: some({ period: some({ start: day, end: day }) }),
  contained: word.map((family) => [{ resourceType: 'Practitioner', id: 'a', name: [{ family }] }]),
});

const escaped = word.map((text) => text.replace(/[\\,|$]/g, '\\$&'));
const tokens = fc.oneof(
  escaped,
  fc.tuple(fc.constantFrom('urn:s', ''), escaped).map((parts) => parts.join('|')),
  fc.constant('urn:t|'),
);
const dates = fc
  .tuple(fc.constantFrom('', ...'eq ne gt lt ge le sa eb ap'.split(' ')), day)
  .map((parts) => parts.join(''));
const pairs = (names, value) =>
  fc.tuple(
    fc.constantFrom(...names.split(' ')),
    fc.array(value, { minLength: 1, maxLength: 2 }).map(String),
  );
const criterion = fc.oneof(
  pairs(
    'identifier identifier:not category category:not patient:identifier patient.identifier',
    tokens,
  ),
  pairs('description description:exact description:contains category:text author.family', escaped),
  pairs('period', dates),
  pairs('patient', fc.constantFrom('1', 'Patient/2')),
  fc.tuple(
    fc.constantFrom('period:missing', 'patient:missing', 'category:missing'),
    fc.boolean().map(String),
  ),
);

onBothAdapters('A FHIR search', (open) => {
  it('finds in the store the very documents that match in memory', async () => {
    const store = await open.store('agreement', [RECORDS.DocumentReference]);
    const resources = fc.sample(documents, { seed: SEED, numRuns: 100 }).map((fields, i) => ({
      resourceType: 'DocumentReference',
      id: String(100 + i),
      author: fields.contained && [{ reference: '#a' }],
      content: [],
      ...fields,
    }));
    await insert(store, resources);
    const indexes = resources.map(indexOf);

    let fruitful = 0;
    const agrees = fc.asyncProperty(
      fc.array(criterion, { minLength: 1, maxLength: 3 }),
      async (query) => {
        const { filter } = await parse('DocumentReference', query);
        const expected = resources
          .filter(({ id }, i) => matches(filter, id, indexes[i]))
          .map(({ id }) => id);
        const found = await store.find(RECORDS.DocumentReference, { filter, limit: 200 });
        expect(found.map(({ id }) => id)).toEqual(expected);
        expect(await store.count(RECORDS.DocumentReference, filter)).toBe(expected.length);
        if (expected.length > 0) fruitful++;
      },
    );
    await fc.assert(agrees, { seed: SEED, numRuns: 500 });
    expect(fruitful).toBeGreaterThan(200);
  });

  const TYPES = ['DocumentReference', 'DocumentManifest', 'List'];
  let store;
  beforeAll(async () => {
    store = await open.store(
      'plans',
      [...TYPES, 'Patient'].map((type) => RECORDS[type]),
    );
    for (const resourceType of [...TYPES, 'Patient']) {
      const records = Array.from({ length: 1000 }, (_, i) => ({
        resourceType,
        id: String(1000 + i),
        status: 'current',
        identifier: [{ system: 'urn:s', value: String(i) }],
        subject: {
          reference: `Patient/${i % 100}`,
          identifier: { system: 'urn:mrn', value: String(i % 100) },
        },
        author: [{ reference: 'Practitioner/everyone' }],
        content: [],
      }));
      await insert(store, records);
    }
  });

  /** What SQLite plans to do with the very statements that the store would run. */
  async function expectSqliteIndex(collection, query) {
    const database = new Database(join(await open.folder(), 'plans.sqlite'), { readonly: true });
    for (const { text, parameters } of [
      select(collection, query),
      count(collection, query.filter),
    ]) {
      const plan = database
        .prepare(`EXPLAIN QUERY PLAN ${text}`)
        .all(parameters)
        .map(({ detail }) => detail)
        .join('\n');
      expect(plan).toMatch(/^SEARCH row USING (COVERING )?INDEX \S+ \(id=\?\)/m);
      expect(plan).toContain(`SEARCH ${collection.name}_keys USING PRIMARY KEY (key=?`);
      expect(plan).not.toMatch(/SCAN (row|\w+_keys)/);
      // In order of id, a page need not list or sort the rest.
      if (text.includes('ORDER BY') && (query.sort[0]?.field ?? 'id') === 'id') {
        expect(plan).not.toContain('TEMP B-TREE');
        if (query.after) expect(plan).toMatch(/PRIMARY KEY \(key=\? AND id[<>]\?\)/);
      }
    }
    database.close();
  }

  /** What MongoDB's profiler saw the store's own queries do. */
  async function expectMongoIndex(collection, query) {
    const database = await open.database('plans');
    await database.collection('system.profile').drop();
    await database.command({ profile: 2 });
    await Promise.all([store.find(collection, query), store.count(collection, query.filter)]);
    await database.command({ profile: 0 });
    const runs = await database
      .collection('system.profile')
      .find({ planSummary: { $exists: true } })
      .toArray();
    expect(
      runs.map(({ planSummary }) => /^(IX|COUNT_)SCAN \{ keys: 1, _id: 1 \}/.test(planSummary)),
    ).toEqual([true, true]);
    for (const { keysExamined } of runs) expect(keysExamined).toBeLessThan(50);
  }

  it.each([
    ...TYPES.flatMap((type) =>
      [
        'patient=7',
        'status=current&patient.identifier=urn:mrn|7,8&_sort=-date',
        'subject:identifier=7',
        'identifier=urn:s|7',
        'identifier=7&_sort=-_id',
      ].map((query) => [type, query]),
    ),
    ['DocumentReference', 'author=Practitioner/everyone&author.family=x&type:not=1&patient=7'],
    ['Patient', 'identifier=urn:s|7'],
  ])('of %s by %s reads an index, on its first page and its later ones', async (type, text) => {
    const { filter, sort } = await parse(type, text);
    const cursor = sort[0] && sort[0].field !== 'id' ? ['2024', '1500'] : ['1500'];
    for (const after of [undefined, cursor])
      await (open.database ? expectMongoIndex : expectSqliteIndex)(RECORDS[type], {
        filter,
        sort,
        after,
        limit: 51,
      });
  });
});
