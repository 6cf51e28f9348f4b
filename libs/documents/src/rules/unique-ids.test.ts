import { expect, it } from 'vitest';
import { holderFor, reuseProblems } from './unique-ids.js';

const document = (...attachments) => ({
  resourceType: 'DocumentReference',
  masterIdentifier: { value: 'urn:oid:2.999' },
  content: attachments.map((attachment) => ({ attachment })),
});
const here = { url: 'Binary/1', hash: 'h', size: 5 };
const elsewhere = { url: 'https://elsewhere.example/1' };

it.each([
  ['the same bytes at another address', [here], [{ ...elsewhere, hash: 'h' }], []],
  ['the same address, with no hash to go by', [elsewhere], [elsewhere], []],
  ['another address, with no hash to go by', [here], [elsewhere], ['XDSNonIdenticalHash']],
  [
    'the same address and another size',
    [{ ...elsewhere, size: 1 }],
    [{ ...elsewhere, size: 2 }],
    ['XDSNonIdenticalSize'],
  ],
  ['one more attachment', [here], [here, here], ['XDSNonIdenticalHash']],
  [
    'a second attachment that differs',
    [here, here],
    [here, { ...here, hash: 'x' }],
    ['XDSNonIdenticalHash'],
  ],
])('a document’s unique id comes again with %s', (_case, first, second, codes) => {
  const holder = holderFor('DocumentReference/1', document(...first));
  expect(
    reuseProblems(document(...second), holder, 'DocumentReference').map(({ code }) => code),
  ).toEqual(codes);
});
