import { expect, it } from 'vitest';
import { judgeOf } from '../../../../../test/support/load-policy.js';
import { definition, required, urlOf } from '../../../../../test/support/policy.js';
import { Library } from '../library.js';
import { Terminology } from './terminology.js';

const system = urlOf('system');
const SYSTEM = definition('CodeSystem', 'system', {
  content: 'complete',
  property: [{ code: 'old', type: 'boolean' }],
  concept: [
    { code: 'a', concept: [{ code: 'b', concept: [{ code: 'c' }] }] },
    { code: 'd', property: [{ code: 'parent', valueCode: 'b' }] },
    { code: 'e', property: [{ code: 'old', valueBoolean: true }] },
  ],
});
const listing = (...codes) => ({ system, concept: codes.map((code) => ({ code })) });
const filtered = (op, value, property = 'concept') => ({
  compose: { include: [{ system, filter: [{ property, op, value }] }] },
});
const OTHERS = [
  SYSTEM,
  definition('CodeSystem', 'part', { content: 'fragment' }),
  definition('ValueSet', 'ab', { compose: { include: [listing('a', 'b')] } }),
];

function expand(fields) {
  const library = new Library([definition('ValueSet', 'own', fields), ...OTHERS]);
  return new Terminology(library)
    .expand(urlOf('own'))
    .all.map(({ code }) => code)
    .join('');
}

it.each([
  ['abcde', { compose: { include: [{ system }] } }],
  ['cde', { compose: { include: [{ system }], exclude: [{ valueSet: [urlOf('ab')] }] } }],
  ['b', { compose: { include: [{ ...listing('b', 'c'), valueSet: [urlOf('ab')] }] } }],
  ['bcd', filtered('is-a', 'b')],
  ['cd', filtered('descendent-of', 'b')],
  ['ae', filtered('is-not-a', 'b')],
  ['abd', filtered('generalizes', 'd')],
  ['ac', filtered('in', 'a,c')],
  ['de', filtered('regex', '[d-z]', 'code')],
  ['e', filtered('=', 'true', 'old')],
  [
    'y',
    {
      expansion: {
        contains: [{ system, code: 'x', abstract: true, contains: [{ system, code: 'y' }] }],
      },
    },
  ],
])('lists %s for %j', (codes, fields) => {
  expect(expand(fields)).toBe(codes);
});

it.each([
  ['http://loinc.org is not loaded', { compose: { include: [{ system: 'http://loinc.org' }] } }],
  ['system|2 is not loaded', { compose: { include: [{ system, version: '2' }] } }],
  ['not complete', { compose: { include: [{ system: urlOf('part') }] } }],
  ['includes itself', { compose: { include: [{ valueSet: [urlOf('own')] }] } }],
  ['no complete expansion', { expansion: { total: 2, contains: [{ system, code: 'a' }] } }],
  ['has no code z', filtered('is-a', 'z')],
  ['has no property colour', filtered('=', 'red', 'colour')],
])('says: %s', (reason, fields) => {
  expect(() => expand(fields)).toThrow(reason);
});

it('needs one coding with both the system and the code of a member', async () => {
  const { faults } = await judgeOf('List', { code: required(urlOf('ab')) }, ...OTHERS);
  expect(faults({ code: { coding: [{ code: 'z' }, { system, code: 'a' }] } })).toEqual([]);
  for (const coding of [undefined, [{ code: 'a' }], [{ system: 'other', code: 'a' }]])
    expect(faults({ code: { coding, text: 'A' } })).toEqual(['code']);
  expect(faults({ code: { coding: [{ system, code: 'A' }] } })).toEqual([
    'code',
    'code.coding[0].code',
  ]);
});

it('knows the value sets that R4 itself requires', async () => {
  const { faults } = await judgeOf('List', {
    title: required('http://hl7.org/fhir/ValueSet/list-mode|4.0.1'),
  });
  expect([faults({ title: 'working' }), faults({ title: 'idle' })]).toEqual([[], ['title']]);
});
