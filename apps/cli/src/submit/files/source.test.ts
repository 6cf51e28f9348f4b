import { buffer } from 'node:stream/consumers';
import { describe, expect, it } from 'vitest';
import { examine, unchangedBytes } from './source.js';

/** Three bytes at a time, so that every name and escape is split somewhere. */
function source(content, name = undefined) {
  const made = {
    ...{ path: 'x', name, bytes: Buffer.from(content) },
    async *read() {
      for (let i = 0; i < made.bytes.length; i += 3) yield made.bytes.subarray(i, i + 3);
    },
  };
  return made;
}

const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
const FHIR = 'xmlns="http://hl7.org/fhir"';

describe('What a file is', () => {
  it.each([
    [
      'described',
      '<?xml version="1.0"?><!-- <Bundle> --><v3:ClinicalDocument xmlns:v3="urn:hl7-org:v3">',
    ],
    ['described', utf16('\n<ClinicalDocument>').swap16()],
    ['described', '{"type":"document","resourceType":"Bundle"}'],
    [
      'described',
      `<Bundle ${FHIR}><identifier><type><text value="a"/></type></identifier><type value="document"/>`,
    ],
    ['resource', `\ufeff<Bundle ${FHIR}><type value="transaction"/>`],
    ['resource', utf16('{ "resourceType" : "Bundle" }')],
    ['resource', '{"entry":[{"type":"document","a":"\\"}\\\\"}],"resourceType":"Bundle"}'],
    ['plain', '{"note":"resourceType","type":"document"}'],
    ['plain', '<html xmlns="http://www.w3.org/1999/xhtml">'],
    ['plain', 'A letter that mentions <ClinicalDocument>.'],
  ])('is %s, whatever its name (%#)', async (kind, content) => {
    expect((await examine(source(content, 'letter.txt'))).kind).toBe(kind);
  });

  it.each([
    ['damaged or wrapped', '<Envelope><ClinicalDocument xmlns="urn:hl7-org:v3">'],
    ['damaged or wrapped', '[{"resourceType":"Bundle"}]'],
    ['damaged or wrapped', '// A note\n{"resourceType":"Bundle"}'],
    ['cartulary convert', `<feed><entry><content><Patient ${FHIR}>`],
    ['a FHIR Observation', '{"resourceType":"Observation"}'],
  ])('is refused as %s, unless it is to be plain (%#)', async (words, content) => {
    await expect(examine(source(content, 'a.json'))).rejects.toThrow(words);
    expect((await examine(source(content), true)).kind).toBe('plain');
  });

  it.each([
    ['%PDF-1.7', undefined, 'application/pdf'],
    ['Zoë', undefined, 'text/plain; charset=utf-8'],
    [utf16('Zoë'), 'a.txt', 'text/plain; charset=utf-16'],
    [Buffer.from('Zoë is', 'latin1'), 'a.txt', 'text/plain'],
    ['a\0b', undefined, 'application/octet-stream'],
  ])('has the media type that its name or its bytes show (%#)', async (content, name, type) => {
    expect((await examine(source(content, name))).contentType).toBe(type);
  });
});

it.each(['hellO', 'hello, and more', 'hel', ''])(
  'never gives all of a file that has become %j',
  async (now) => {
    const file = source('hello');
    const examined = await examine(file);
    expect(String(await buffer(unchangedBytes(examined)))).toBe('hello');

    file.bytes = Buffer.from(now);
    let given = 0;
    const reading = async () => {
      for await (const chunk of unchangedBytes(examined)) given += chunk.length;
    };
    await expect(reading()).rejects.toThrow('It changed');
    expect(given).toBeLessThan(5);
  },
);
