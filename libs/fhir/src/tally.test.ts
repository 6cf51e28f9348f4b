import { expect, it } from 'vitest';
import { cda, provide } from '../../../test/support/mhd.js';
import { convert } from './archive/convert.js';
import { parseBody, serialize } from './formats.js';
import { generateMetadata } from './generate/generate.js';
import { MAX_VALUES, Tally } from './tally.js';

function valuesIn(resource, format) {
  const tally = new Tally();
  const text = serialize(JSON.parse(JSON.stringify(resource)), format, true);
  parseBody(Buffer.from(text), format, { maxDepth: 64, tally });
  return tally.values;
}

it.each(['json', 'xml'])('leaves ample room in %s for 1,000 comprehensive documents', (format) => {
  expect(1000 * valuesIn(provide({ reference: 'Patient/1' }), format)).toBeLessThan(MAX_VALUES / 2);
});

it.each(['json', 'xml'])('leaves room in %s for 128 MiB of base64 in lines', (format) => {
  const data = `${'A'.repeat(64)}\r\n`.repeat(2 ** 20 / 66);
  const binary = { resourceType: 'Binary', contentType: 'image/png', data };
  expect(128 * valuesIn(binary, format)).toBeLessThan(MAX_VALUES);
});

const generated = (text) =>
  generateMetadata(
    { resourceType: 'Binary', contentType: 'text/xml', data: btoa(text) },
    { format: 'json', maxDepth: 64, level: 'basic', now: new Date() },
  );
const crowd = `<!--${'<'.repeat(2 * MAX_VALUES)}-->`;

it('reads the header of a CDA document whose body passes the limit', () => {
  const body = `<structuredBody>${crowd}</structuredBody>`;
  const text = cda({ patientIds: ['7'] }).replace('<structuredBody/>', body);
  expect(generated(text).subject.identifier.value).toBe('7');
});

it('refuses a CDA document whose header passes it', () => {
  expect(() => generated(cda({ patientIds: ['7'], more: crowd }))).toThrow('1000000 values');
});

it('does not bind a file that is converted', () => {
  const file = Buffer.from(`<Patient xmlns="http://hl7.org/fhir">${crowd}</Patient>`);
  const conversion = { from: 'r4', to: 'r4', format: 'json', arrangement: 'as-is' };
  expect(convert(file, conversion, () => undefined)).toEqual([expect.stringContaining('Patient')]);
});
