import { expect, it } from 'vitest';
import { withoutBody } from './header.js';

const START = '<c:ClinicalDocument><!-- <c:nonXMLBody> --><c:title>Zoë</c:title><c:component>';
const END = '<c:nonXMLBody/></c:component></c:ClinicalDocument>';

it.each([
  ['UTF-8', (text) => Buffer.from(text)],
  ['Latin-1', (text) => Buffer.from(text, 'latin1')],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['UTF-16, big-endian and unmarked', (text) => Buffer.from(text, 'utf16le').swap16()],
])('ends a CDA in %s where its body begins', (_, encode) => {
  expect(withoutBody(encode(`${START}<c:nonXMLBody><c:text>QUJD`))).toEqual(encode(START + END));
  expect(withoutBody(encode(START))).toBeUndefined();
});
