import { expect, it } from 'vitest';
import { writeDemographics } from './demographics.js';
import { Field } from './encoding.js';
import { readCx, writeCx } from './identifiers.js';
import { writeXcn, writeXon } from './parties.js';

const BREAKS = [
  ['\n', '\\X0A\\'],
  ['\r\n', '\\X0D\\\\X0A\\'],
  ['\u0085', '\\XC285\\'],
  ['\u2028', '\\XE280A8\\'],
  ['\u2029', '\\XE280A9\\'],
];

it.each(BREAKS)('escapes %j in an id, which reads back as the same id', (mark, escape) => {
  const identifier = { system: 'urn:oid:2.999.1', value: `a${mark}b` };
  const text = writeCx(identifier);
  expect(text).toBe(`a${escape}b^^^&2.999.1&ISO`);
  expect(readCx(new Field(text))).toEqual(identifier);
});

it.each(BREAKS)('shows %j in a name or a street as a space', (mark) => {
  const text = `a${mark}b`;
  expect(writeDemographics({ name: [{ text }], address: [{ line: [text, text] }] })).toEqual([
    [5, 'a b'],
    [11, 'a b^a b'],
  ]);
  expect(writeXcn({ name: [{ family: text }] })).toBe('^a b');
  expect(writeXon({ name: text })).toBe('a b');
});
