import { expect, it } from 'vitest';
import { aboutPatient, readParty } from './parties.js';

it.each([
  ['Patient/7', { reference: 'Patient/7' }],
  ['https://x.example/fhir/Patient/7', { reference: 'https://x.example/fhir/Patient/7' }],
  ['urn:oid:2.999|a|b', { identifier: { system: 'urn:oid:2.999', value: 'a|b' } }],
])('reads %s', (name, party) => expect(readParty(name)).toEqual(party));

it.each(['', '7', 'MRN:7', '|7', 'urn:oid:2.999|', 'https://hospital.example/mrn'])(
  'takes %j for nobody',
  (name) => expect(readParty(name)).toBeUndefined(),
);

it('keeps a comma in an identifier from finding two patients', () => {
  expect(aboutPatient('urn:x|a,b')).toEqual({ 'patient.identifier': 'urn:x|a\\,b' });
});
