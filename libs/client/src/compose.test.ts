import { expect, it } from 'vitest';
import { addresseesOf } from '#documents';
import { composeSet, recordsIn, uniqueIdIn } from './compose.js';

const letter = { bytes: { data: 'aGVsbG8=' }, contentType: 'text/plain' };

const resourcesOf = (fields) => composed(fields).entry.map(({ resource }) => resource);

function composed(fields = {}) {
  const id = '0b9c1d5e-7f3a-4c21-8e64-2a7d9f0c4b13';
  const patient = { reference: 'Patient/7' };
  return composeSet({
    id,
    created: '2024-03-01T10:00:00Z',
    patient,
    documents: [letter],
    ...fields,
  });
}

it('gives one draft the same ids each time, and another draft others', () => {
  const id = '1b9c1d5e-7f3a-4c21-8e64-2a7d9f0c4b13';
  expect(composed()).toEqual(composed());
  expect(resourcesOf({ id })[0].masterIdentifier).toEqual(uniqueIdIn(id));
  expect(resourcesOf({})[0].masterIdentifier).not.toEqual(uniqueIdIn(id));
});

it('lists new and registered documents, and has a Binary only for inline bytes', () => {
  const documents = [{ ...letter, bytes: { url: 'Binary/1' } }, letter];
  const [set, first, second, bytes, ...others] = composed({
    documents,
    listed: [{ reference: 'DocumentReference/9' }],
  }).entry;
  expect(set.resource.content.map(({ reference }) => reference)).toEqual([
    first.fullUrl,
    second.fullUrl,
    'DocumentReference/9',
  ]);
  expect(second.resource.content[0].attachment.url).toBe(bytes.fullUrl);
  expect(others).toEqual([]);
});

it('keeps a document’s other relationships beside the one that it replaces', () => {
  const relatesTo = ['appends', 'replaces'].map((code) => ({ code, target: { display: code } }));
  const [, document] = resourcesOf({
    documents: [{ ...letter, replaces: '3', metadata: { relatesTo } }],
  });
  expect(document.relatesTo).toEqual([
    { code: 'replaces', target: { reference: 'DocumentReference/3' } },
    relatesTo[0],
  ]);
});

it('addresses a group, which a manifest’s own element cannot', () => {
  const recipients = [{ reference: 'Practitioner/1' }, { reference: 'Group/2' }];
  const [set] = resourcesOf({ recipients });
  expect(set.recipient).toEqual([recipients[0]]);
  expect(addresseesOf(set)).toEqual(recipients);
});

it('claims no profile that would forbid saying that a document is preliminary', () => {
  expect(composed().meta.profile).toHaveLength(1);
  expect(
    composed({ documents: [{ ...letter, metadata: { docStatus: 'preliminary' } }] }).meta,
  ).toBeUndefined();
});

it('reads each entry’s record from its location', () => {
  const entry = ['List/1/_history/2', 'https://x.example/fhir/Binary/b', undefined].map(
    (location) => ({ response: { location } }),
  );
  expect(recordsIn({ entry })).toEqual(['List/1', 'Binary/b', undefined]);
});
