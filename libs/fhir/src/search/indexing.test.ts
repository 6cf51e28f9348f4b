import fc from 'fast-check';
import { expect, it } from 'vitest';
import { instanceOf, SEED } from '../../../../test/support/arbitraries.js';
import { indexOf, patientIndexOf } from './indexing.js';
import { PRESENT } from './terms.js';

const identifier = { system: 'urn:mrn', value: '1' };
const contained = [{ resourceType: 'Patient', id: 'p', identifier: [identifier] }];
const subjects = fc.constantFrom(
  undefined,
  { reference: 'Patient/1' },
  { reference: 'Device/1', identifier },
  { reference: '#p' },
  { identifier },
  { display: 'Somebody' },
);

it.each([
  ['DocumentReference', 'subject'],
  ['DocumentManifest', 'subject'],
  ['List', 'subject'],
  ['RelatedPerson', 'patient'],
  ['Device', 'patient'],
])('says whose a %s is just as its whole index does', (resourceType, field) => {
  const whose = ({ terms }) => [terms[field], terms[PRESENT]?.includes(field) ?? false];
  const property = fc.property(fc.gen(), subjects, (pick, subject) => {
    const record = { resourceType, ...instanceOf(resourceType, pick), contained, [field]: subject };
    expect(whose(patientIndexOf(record))).toEqual(whose(indexOf(record)));
  });
  fc.assert(property, { seed: SEED, numRuns: 50, endOnFailure: true });
});
