import { expect, it } from 'vitest';
import { changeProblems } from './changes.js';

const before = {
  resourceType: 'DocumentReference',
  status: 'current',
  contained: [{ resourceType: 'Patient', id: 'p', identifier: [{ system: 'urn:s', value: '1' }] }],
  subject: { reference: '#p' },
  content: [{ attachment: { contentType: 'text/plain', url: 'Binary/1', size: 5, hash: 'h' } }],
};

function refusedElements(change) {
  const after = structuredClone(before);
  change(after);
  return changeProblems(before, after, 'D').map(({ expression }) => expression);
}

it('lets the words around a fixed element be corrected', () => {
  const reword = (record) => {
    record.subject.display = 'Ann';
    record.content[0].attachment.title = 'Letter';
  };
  expect(refusedElements(reword)).toEqual([]);
});

it('sees a change of patient made through the contained resource', () => {
  expect(refusedElements((record) => (record.contained[0].identifier[0].value = '2'))).toEqual([
    'D.subject',
  ]);
});

it.each(['url', 'hash', 'size', 'contentType', 'data'])(
  'sees a change to the attachment’s %s',
  (element) => {
    expect(refusedElements((record) => (record.content[0].attachment[element] = 'other'))).toEqual([
      'D.content',
    ]);
  },
);
