// test/ports/paging.test.ts holds both stores to the size of a page. This is what clients see of it.
import { afterAll, beforeAll, expect, it } from 'vitest';
import { startStandalone } from '../../tools/deployment/deployment.js';
import { clientFor } from '../support/client.js';
import { document, entry } from '../support/fixtures.js';

const photo = [{ contentType: 'image/png', data: 'A'.repeat(7_000_000) }];
let deployment, api;
const authors = [];

beforeAll(async () => {
  deployment = await startStandalone();
  api = clientFor(deployment.url);
  for (let i = 0; i < 6; i++)
    authors.push(...(await api.accepted(entry({ resourceType: 'Practitioner', photo }))));
});
afterAll(() => deployment?.stop());

async function lengthsOfPages(path) {
  const { entry: entries, link } = await api.read(path);
  const next = link.find(({ relation }) => relation === 'next');
  return [entries.length, ...(next ? await lengthsOfPages(next.url) : [])];
}

it('ends a page of large matches early, and loses none', async () => {
  expect(await lengthsOfPages('Practitioner?_elements=active')).toEqual([4, 2]);
});

it('warns that large records are not all included', async () => {
  const author = authors.map((reference) => ({ reference }));
  await api.accepted(entry(document(await api.newPatient(), { author })));
  const { entry: entries } = await api.read(
    'DocumentReference?_include=DocumentReference:author&_summary=true',
  );
  expect(entries.map(({ search }) => search.mode)).toEqual([
    'match',
    ...Array(4).fill('include'),
    'outcome',
  ]);
});

it('ends a page of large versions early, and loses none', async () => {
  for (let i = 0; i < 8; i++)
    await api
      .patch(authors[0], [{ op: 'add', path: '/active', value: i % 2 === 0 }])
      .set('Prefer', 'return=minimal')
      .expect(200);
  expect(await lengthsOfPages(`${authors[0]}/_history`)).toEqual([8, 1]);
});
