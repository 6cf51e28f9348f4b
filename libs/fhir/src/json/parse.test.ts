import fc from 'fast-check';
import { expect, it } from 'vitest';
import { stringifyJson } from './decimal.js';
import { parseJson } from './parse.js';

it('reads any JSON as JSON.parse does', () => {
  const sameAsNative = fc.property(fc.json({ maxDepth: 5, stringUnit: 'binary' }), (text) => {
    fc.pre(!Object.getOwnPropertyNames(Object.prototype).some((name) => text.includes(name)));
    expect(parseJson(text, 64)).toEqual(JSON.parse(text));
  });
  fc.assert(sameAsNative, { seed: 1, numRuns: 1000 });
});

it.each(['1.50', '0.0', '-0', '1e3', '1E+400', '12345678901234567890.1'])(
  'keeps the spelling of %s through a store',
  (number) => {
    const stored = JSON.stringify(parseJson(`{"value":${number}}`, 64));
    expect(stringifyJson(JSON.parse(stored))).toBe(`{"value":${number}}`);
  },
);

it('leaves alone a string that looks like a kept decimal', () => {
  const value = { text: '{"$decimal":"1.50"}' };
  expect(JSON.parse(stringifyJson(value))).toEqual(value);
});

it.each([
  ['{"a":1,\n"a":2}', 'line 2, column 1: "a" is given twice'],
  ['{"__proto__":{}}', 'not allowed as a name'],
  ['{"toString":1}', 'not allowed as a name'],
  ['{"$decimal":"1"}', 'not allowed as a name'],
  ['[[[1]]]', 'nests more than 2 deep'],
  ['{"a":1} // note', 'line 1, column 9'],
  ['{"a":01}', 'line 1'],
  ['{"a":"\t"}', 'invalid character'],
  ['{"a":1}{}', 'end of file expected'],
  ['{"a":', 'value expected'],
  [' ', 'value expected'],
])('refuses %j', (text, message) => {
  expect(() => parseJson(text, 2)).toThrow(message);
});
