import { expect, it } from 'vitest';
import { judgeOf } from '../../../../../test/support/load-policy.js';
import { profile, typed, urlOf } from '../../../../../test/support/policy.js';

const coding = { system: 's', code: 'a' };

it.each([
  ['a missing element', { name: { min: 1 } }, { name: [{ text: 'A' }] }, {}, 'name'],
  [
    'too many',
    { name: { max: '1' } },
    { name: [{ text: 'A' }] },
    { name: [{ text: 'A' }, { text: 'B' }] },
    'name',
  ],
  [
    'a forbidden element that has only extensions',
    { gender: { max: '0' } },
    {},
    { _gender: { extension: [{ url: 'u', valueCode: 'a' }] } },
    'gender',
  ],
  [
    'a missing child',
    { name: {}, 'name.family': { min: 1 } },
    {},
    { name: [{ family: 'A' }, { text: 'B' }] },
    'name[1].family',
  ],
  [
    'another type',
    { 'deceased[x]': typed('dateTime') },
    { deceasedDateTime: '2020' },
    { deceasedBoolean: true },
    'deceasedBoolean',
  ],
  [
    'another fixed value',
    { active: { fixedBoolean: false } },
    { active: false },
    { active: true },
    'active',
  ],
  [
    'more than a fixed value',
    { maritalStatus: { fixedCodeableConcept: { coding: [coding] } } },
    { maritalStatus: { coding: [coding] } },
    { maritalStatus: { coding: [coding], text: 'A' } },
    'maritalStatus',
  ],
  [
    'a pattern spread over two items',
    { maritalStatus: { patternCodeableConcept: { coding: [coding] } } },
    { maritalStatus: { coding: [{ code: 'b' }, { ...coding, display: 'A' }] } },
    { maritalStatus: { coding: [{ system: 's' }, { code: 'a' }] } },
    'maritalStatus',
  ],
  [
    'a long text',
    { name: {}, 'name.text': { maxLength: 2 } },
    { name: [{ text: '😀😀' }] },
    { name: [{ text: 'abc' }] },
    'name[0].text',
  ],
  [
    'an early date',
    { birthDate: { minValueDate: '1900-06-01' } },
    { birthDate: '1900' },
    { birthDate: '1899-12-31' },
    'birthDate',
  ],
  [
    'a large number',
    { 'multipleBirth[x]': { maxValueInteger: 8 } },
    { multipleBirthInteger: 8 },
    { multipleBirthInteger: 9 },
    'multipleBirthInteger',
  ],
])('finds %s', async (_, elements, good, bad, place) => {
  const { faults } = await judgeOf('Patient', elements);
  expect(faults(good)).toEqual([]);
  expect(faults(bad)).toEqual([place]);
});

it('holds a data type to one of its profiles', async () => {
  const system = (id) => profile(id, 'Identifier', { system: { min: 1, fixedUri: id } });
  const { faults } = await judgeOf(
    'Patient',
    { identifier: typed('Identifier', 'a', 'b') },
    system('a'),
    system('b'),
  );
  expect(faults({ identifier: [{ system: 'b' }, { system: 'c' }, { system: 'a' }] })).toEqual([
    'identifier[1].system',
  ]);
});

it('holds an extension to its definition and its context, wherever it is', async () => {
  const context = [{ type: 'element', expression: 'HumanName.family' }];
  const { faults } = await judgeOf(
    'Patient',
    {},
    profile('e', 'Extension', { 'value[x]': typed('code') }, { context }),
  );
  const on = (value) => ({ extension: [{ url: urlOf('e'), ...value }] });
  expect(faults({ name: [{ _family: on({ valueCode: 'a' }) }] })).toEqual([]);
  expect(faults({ name: [{ _family: on({ valueInteger: 1 }) }] })).toEqual([
    'name[0].family.extension[0].valueInteger',
  ]);
  expect(faults({ meta: undefined, ...on({ valueCode: 'a' }) })).toEqual(['extension[0]']);
});

it('allows an extension as many times as its definition does', async () => {
  const { faults } = await judgeOf('Patient', {}, profile('e', 'Extension', { '': { max: '1' } }));
  const extension = ['e', 'f', 'e'].map((id) => ({ url: urlOf(id), valueCode: 'a' }));
  expect(faults({ extension })).toEqual(['extension[2]']);
});

it('requires a URI of an identifier in that system, if a profile holds the resource', async () => {
  const { faults } = await judgeOf('Patient', {});
  const identifier = ['urn:oid:1.2', '1.2'].map((value) => ({
    system: 'urn:ietf:rfc:3986',
    value,
  }));
  expect(faults({ identifier })).toEqual(['identifier[1].value']);
  expect(faults({ identifier, meta: undefined })).toEqual([]);
});

it('gives up on a resource with very many faults', async () => {
  const { faults } = await judgeOf('Patient', { name: {}, 'name.given': { fixedString: 'A' } });
  const name = Array(200).fill({ given: Array(1000).fill('B') });
  expect(() => faults({ name })).toThrow('Only the first 1000 problems');
});

it('follows an element that is defined by another', async () => {
  const { faults } = await judgeOf('Composition', {
    section: {},
    'section.title': { min: 1 },
    'section.section': { contentReference: '#Composition.section' },
  });
  expect(
    faults({ section: [{ title: 'A', section: [{ title: 'B', section: [{ id: 'c' }] }] }] }),
  ).toEqual(['section[0].section[0].section[0].title']);
});

it('lists a profile that is not loaded, with the element that names it', async () => {
  const { gaps } = await judgeOf('Patient', { identifier: typed('Identifier', 'gone') });
  expect(gaps).toEqual([
    {
      reason: `the profile ${urlOf('gone')} is not loaded`,
      elements: { 'Patient.identifier': ['own'] },
    },
  ]);
});
