import { expect, it } from 'vitest';
import { judgeOf } from '../../../../../test/support/load-policy.js';
import {
  core,
  definition,
  profile,
  referringTo,
  required,
  slicedBy,
  typed,
  urlOf,
} from '../../../../../test/support/policy.js';

const systems = (...names) => ({ identifier: names.map((system) => ({ system, value: '1' })) });
const bySystem = (rules?, ordered?) => ({
  identifier: slicedBy('value', 'system', rules, ordered),
  'identifier:a': { min: 1, max: '1' },
  'identifier:a.system': { fixedUri: 'a' },
  'identifier:a.value': { min: 1 },
  'identifier:b': { patternIdentifier: { system: 'b' } },
});

it('counts each slice, and holds only its members to its rules', async () => {
  const { faults } = await judgeOf('Patient', bySystem());
  expect(faults(systems('c', 'b', 'a'))).toEqual([]);
  expect(faults(systems('b'))).toEqual(['identifier']);
  expect(faults(systems('a', 'a'))).toEqual(['identifier']);
  expect(faults({ identifier: [{ system: 'c' }, { system: 'a' }] })).toEqual([
    'identifier[1].value',
  ]);
});

it.each([
  ['closed', false, ['b', 'a'], ['a', 'c']],
  ['openAtEnd', false, ['b', 'a', 'c'], ['c', 'a']],
  ['open', true, ['c', 'a', 'b'], ['b', 'a']],
])('keeps a slicing that is %s, ordered: %s', async (rules, ordered, good, bad) => {
  const { faults } = await judgeOf('Patient', bySystem(rules, ordered));
  expect(faults(systems(...good))).toEqual([]);
  expect(faults(systems(...bad))).toEqual(['identifier[1]']);
});

it('slices a slice', async () => {
  const { faults } = await judgeOf('Patient', {
    identifier: slicedBy('value', 'system'),
    'identifier:a': { patternIdentifier: { system: 'a' }, ...slicedBy('value', 'use') },
    'identifier:a/old': { max: '0', patternIdentifier: { use: 'old' } },
  });
  expect(faults({ identifier: [{ system: 'b', use: 'old' }, { system: 'a' }] })).toEqual([]);
  expect(faults({ identifier: [{ system: 'a', use: 'old' }] })).toEqual(['identifier']);
});

it('counts an extension by its URL, though its definition is not loaded', async () => {
  const { faults, reasons } = await judgeOf('Patient', {
    'extension:e': { min: 1, ...typed('Extension', 'e') },
  });
  expect(faults({ extension: [{ url: urlOf('e'), valueCode: 'a' }] })).toEqual([]);
  expect(faults({ extension: [{ url: urlOf('f'), valueCode: 'a' }] })).toEqual(['extension']);
  expect(reasons).toEqual([`the extension ${urlOf('e')} is not loaded`]);
});

const concept = (code) => ({ coding: [{ system: 's', code }] });
const contained = (resourceType, fields?) => ({
  contained: [{ resourceType, id: 'x', ...fields }],
  author: [{ reference: '#x' }],
});

it.each([
  [
    'a binding',
    { category: slicedBy('value', '$this'), 'category:x': { min: 1, ...required(urlOf('set')) } },
    { category: [concept('a')] },
    { category: [concept('b')] },
  ],
  [
    'a slice within it',
    {
      category: slicedBy('value', 'coding.code'),
      'category:x': { min: 1 },
      'category:x.coding': slicedBy('value', 'code'),
      'category:x.coding:y': { min: 1 },
      'category:x.coding:y.code': { fixedCode: 'a' },
    },
    { category: [concept('b'), concept('a')] },
    { category: [concept('b')] },
  ],
  [
    'an extension',
    {
      category: slicedBy('value', "extension('http://e.example/e').value"),
      'category:x': { min: 1 },
      'category:x.extension:e': typed('Extension'),
      'category:x.extension:e.url': { fixedUri: 'http://e.example/e' },
      'category:x.extension:e.value[x]': { fixedCode: 'a' },
    },
    { category: [{ extension: [{ url: 'http://e.example/e', valueCode: 'a' }] }] },
    { category: [{ extension: [{ url: 'http://e.example/e', valueCode: 'b' }] }] },
  ],
  [
    'presence',
    {
      category: slicedBy('exists', 'text'),
      'category:x': { min: 1 },
      'category:x.text': { min: 1 },
    },
    { category: [concept('a'), { text: 'A' }] },
    { category: [concept('a')] },
  ],
  [
    'the type of a target',
    {
      author: slicedBy('type', 'resolve()'),
      'author:x': { min: 1, ...referringTo(core('Device')) },
    },
    { author: [{ reference: 'Patient/1' }, { reference: 'Device/1' }] },
    { author: [{ reference: 'Patient/1' }] },
  ],
  [
    'the profile of a target',
    {
      author: slicedBy('profile', '$this.resolve()'),
      'author:x': { min: 1, ...referringTo(urlOf('active')) },
    },
    contained('Patient', { active: true }),
    contained('Patient'),
  ],
  [
    'its rules alone',
    {
      category: { slicing: { rules: 'open' } },
      'category:x': { min: 1 },
      'category:x.text': { min: 1 },
    },
    { category: [concept('a'), { text: 'A' }] },
    { category: [concept('a')] },
  ],
])('tells a slice by %s', async (_, elements, good, bad) => {
  const set = definition('ValueSet', 'set', {
    compose: { include: [{ system: 's', concept: [{ code: 'a' }] }] },
  });
  const { faults, gaps } = await judgeOf(
    'DocumentReference',
    elements,
    set,
    profile('active', 'Patient', { active: { min: 1 } }),
  );
  expect(gaps).toEqual([]);
  expect(faults(good)).toEqual([]);
  expect(faults(bad)).toEqual(Object.keys(elements).slice(0, 1));
});

it('says what keeps an entry from its slice', async () => {
  const { faults } = await judgeOf(
    'Bundle',
    {
      entry: slicedBy('profile', 'resource', 'closed'),
      'entry:x': {},
      'entry:x.resource': typed('Patient', 'active'),
    },
    profile('active', 'Patient', { active: { min: 1 } }),
  );
  expect(faults({ entry: [{ resource: { resourceType: 'Patient' } }] })).toEqual([
    'entry[0]',
    'entry[0].resource.active',
  ]);
});

it('lists a slice that it cannot tell, and refuses nothing for it', async () => {
  const { faults, gaps } = await judgeOf('Patient', {
    identifier: slicedBy('value', 'system.first()', 'closed'),
    'identifier:a': { min: 1 },
  });
  expect(faults(systems('a'))).toEqual([]);
  expect(gaps).toEqual([
    {
      reason: 'the discriminator path system.first() is not supported',
      elements: { 'Patient.identifier:a': ['own'] },
    },
  ]);
});
