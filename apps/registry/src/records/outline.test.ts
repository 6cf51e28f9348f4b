import { expect, it } from 'vitest';
import { present, serialize } from '#fhir';
import { outlineOf, verbatim } from './outline.js';

const BASE = 'https://exchange.example/fhir';

const document = (urls, fields) => ({
  resourceType: 'DocumentReference',
  id: '1',
  subject: { reference: 'Patient/7' },
  content: urls.map((url) => ({ attachment: { url } })),
  ...fields,
});

function sent(value) {
  const json = JSON.stringify(value);
  return verbatim({ json, outline: outlineOf(value, json) }, `${BASE}/`);
}

it.each([
  ['one link', document(['Binary/a'])],
  [
    'links here and elsewhere',
    document(['Binary/a', 'https://other.example/Binary/b', 'Binary/c']),
  ],
  ['letters of any width', document(['Binary/a'], { description: 'é𝄞"},"method":"PUT"' })],
  [
    'a link that is no attachment’s',
    document(['Binary/a'], { extension: [{ url: 'Binary/a', valueUrl: 'Binary/a' }] }),
  ],
])('gives a record with %s as it would be presented, and nothing kept beside it', (_, resource) => {
  expect(sent({ resource, method: 'POST', sets: ['2'] })).toEqual({
    json: serialize(present(resource, BASE), 'json'),
    patient: ['Patient/7'],
  });
});

it.each([
  [
    'an exact decimal',
    { resource: document(['Binary/a'], { extension: [{ valueDecimal: { $decimal: '1.50' } }] }) },
  ],
  ['a link with a version', { resource: document(['Binary/a/_history/1']) }],
  [
    'text that reads like the mark of a link',
    { resource: document(['Binary/a'], { description: '\\u0000/' }) },
  ],
  ['something before its resource', { method: 'POST', resource: document(['Binary/a']) }],
])('leaves a row with %s to be parsed', (_, value) => {
  expect(sent(value)).toBeUndefined();
});
