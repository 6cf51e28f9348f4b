import fc from 'fast-check';
import { expect, it } from 'vitest';
import { CODE, FROM, itemsIn, like, REFERENCE_ID, SAME, TO } from './values.js';

it.each([
  ["'a'", ['a']],
  ['20240301', ['20240301']],
  ["'Children''s Hospital'", ["Children's Hospital"]],
  ["''''", ["'"]],
  ["''", ['']],
  ["\n ( 'a' ,'b',\n 3 ) ", ['a', 'b', '3']],
  ["('a,b', '(c)', ' d ')", ['a,b', '(c)', ' d ']],
  ['()', []],
  // Some senders cut a list into Values without closing each.
  ["('a',", ['a']],
  ["'b')", ['b']],
])('reads %j (Q2)', (text, items) => {
  expect(itemsIn(text)).toEqual(items);
});

it.each(["'a", "'it's'", "('a' 'b')", "('a',,'b')", "(('a'))", "('a'),('b')", 'a b'])(
  'cannot read %j (Q2)',
  (text) => {
    expect(itemsIn(text)).toBeUndefined();
  },
);

it('reads back any list of strings (Q2)', () => {
  const text = fc.string({ unit: fc.constantFrom(...Array.from("a ',()\n")) });
  fc.assert(
    fc.property(fc.array(text), (items) => {
      const quoted = items.map((item) => `'${item.replaceAll("'", "''")}'`);
      expect(itemsIn(`(${quoted.join(', ')})`)).toEqual(items);
    }),
  );
});

const coded = (text, scheme) => ({ text, slots: [{ name: 'codingScheme', values: [scheme] }] });

it.each([
  ['a^^1.2', 'a', '1.2', true],
  ['a^^1.2', 'A', '1.2', false],
  ['a^^1.2', 'a', '1.3', false],
  ['a^A display^1.2', 'a', '1.2', true],
  ['a^^Local codes', 'a', 'Local codes', true],
  ['a\\S\\b^^1.2', 'a^b', '1.2', true],
  ['a^^http://loinc.org', 'a', '2.16.840.1.113883.6.1', true],
  ['e\u0301^^1.2', '\u00e9', '1.2', true],
])('matches %j with the code %j of %j: %j (Q4, Q9)', (asked, text, scheme, expected) => {
  expect(CODE.testFor(asked)(coded(text, scheme))).toBe(expected);
});

it.each(['a', 'a^^', '^^1.2', 'a^1.2', 'a^^1.2^b'])('takes %j for no code (Q4)', (asked) => {
  expect(CODE.testFor(asked)).toBeUndefined();
});

it.each([
  // stored, bound, is at or after it as From, is before it as To
  ['20210527100000', '20210527100000', true, false],
  ['20210527095959', '20210527100000', false, true],
  ['20210527', '20210527', true, false],
  ['20210527', '2021', true, true],
  ['20211231235959', '2021', true, true],
  ['20220101000000', '2021', true, false],
  ['20201231235959', '2021', false, true],
  ['2021', '20210101', true, true],
  ['2021', '20210101000000', true, false],
  ['2021', '20211231235959', true, true],
  ['2021', '20220101', false, true],
  ['2021', '20201231', true, false],
])('compares the time %s with the bound %s (Q5, Q7)', (text, bound, isFrom, isTo) => {
  expect([FROM, TO].map((side) => side.testFor(bound)({ text }))).toEqual([isFrom, isTo]);
});

it.each(['', '202', '20211', '20210230', '2021-05-27', '20210527100000+0100', '2021052725'])(
  'takes %j for no time (Q5)',
  (bound) => {
    expect(FROM.testFor(bound)).toBeUndefined();
  },
);

it.each([
  ['%', '', true],
  ['_', '', false],
  ['_', '😀', true],
  ['_', 'e\u0301', true],
  ['%Smith%', '^Smith^John', true],
  ['%smith%', '^Smith^John', false],
  ['Smith', '^Smith^John', false],
  ['^Sm_th^%', '^Smyth^\nJohn', true],
  ['a.c', 'abc', false],
  ['[a]{1}(b|c)*+?$\\', '[a]{1}(b|c)*+?$\\', true],
  ['a\\%', 'a%', false],
  ['ab%ba', 'aba', false],
  [`${'%a'.repeat(60)}b`, 'a'.repeat(200), false],
])('matches the pattern %j with %j: %j (Q8, Q9)', (pattern, text, expected) => {
  expect(like(pattern)(text)).toBe(expected);
});

it('matches as a regular expression would (Q8)', () => {
  const made = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 7 });
  fc.assert(
    fc.property(made('a', 'b', '%', '_'), fc.array(made('a', 'b')), (pattern, texts) => {
      const expression = new RegExp(`^${pattern.replaceAll('%', '.*').replaceAll('_', '.')}$`);
      expect(texts.filter(like(pattern))).toEqual(texts.filter((text) => expression.test(text)));
    }),
    { numRuns: 500 },
  );
});

it('takes a reference id for a pattern only if it has a percent sign (Q8)', () => {
  const fits = (asked) => REFERENCE_ID.testFor(asked)({ text: 'a-1^^^^urn:x' });
  expect(['a-1^^^^urn:x', 'a_1^^^^urn:x', 'a_1%'].map(fits)).toEqual([true, false, true]);
});

it('compares text in one normal form, and in its own case (Q9)', () => {
  const fits = SAME.testFor('e\u0301');
  expect(['\u00e9', '\u00c9'].map((text) => fits({ text }))).toEqual([true, false]);
});
