import { expect, it } from 'vitest';
import { isSameParty, namesOf, parseName } from './references.js';

const owner = {
  resourceType: 'DocumentManifest',
  contained: [{ id: 'p', identifier: [{ system: 'urn:s', value: '1' }, { value: '2' }] }],
};

it.each([
  [{ reference: 'Patient/7/_history/2' }, ['Patient/7']],
  [
    { reference: 'https://a.example/Patient/7', identifier: { system: 'urn:s', value: 'a|b' } },
    ['https://a.example/Patient/7', 'urn:s|a|b'],
  ],
  [{ reference: '#p' }, ['urn:s|1']],
  [{ display: 'Ann', identifier: { value: '7' } }, []],
])('%j gives the names %j', (reference, names) => {
  expect(namesOf(reference, owner)).toEqual(names);
});

it('no reference or system can pass for someone else’s identifier', () => {
  const [plain] = namesOf({ identifier: { system: 'urn:s', value: 'a|b' } }, owner);
  expect(namesOf({ identifier: { system: 'urn:s|a', value: 'b' } }, owner)).not.toContain(plain);
  expect(namesOf({ reference: plain }, owner)).not.toContain(plain);
});

it('two registered parties differ whatever names they share', () => {
  const party = (name) => ({ name, names: [name, 'urn:s|1'] });
  expect(isSameParty(party('Patient/a'), party('Patient/b'))).toBe(false);
  expect(isSameParty(party('Patient/a'), party('urn:t|9'))).toBe(true);
  expect(isSameParty(party('Patient/a'), undefined)).toBe(false);
});

it.each([
  ['https://here.example/fhir/Practitioner/42', 'Practitioner/42'],
  ['urn:s|1', 'urn:s|1'],
  ['|1', undefined],
  ['42', undefined],
])('the filter %s is the name %s', (text, name) => {
  expect(parseName(text, 'https://here.example/fhir')).toBe(name);
});
