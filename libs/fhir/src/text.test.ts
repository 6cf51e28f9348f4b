import { expect, it } from 'vitest';
import { decodeText } from './text.js';

const TEXT = '{"name":"Zoë €"}';
const utf16 = (text) => Buffer.from(text, 'utf16le');

it.each([
  ['UTF-8 with a mark, whatever is declared', Buffer.from(`\ufeff${TEXT}`), 'iso-8859-1'],
  ['UTF-16LE with a mark', utf16(`\ufeff${TEXT}`), undefined],
  ['UTF-16BE with a mark', utf16(`\ufeff${TEXT}`).swap16(), 'utf-16'],
  ['UTF-16BE without one', utf16(TEXT).swap16(), undefined],
  ['windows-1252', Buffer.from(TEXT.replace('€', '\x80'), 'latin1'), 'windows-1252'],
])('decodes %s', (_kind, bytes, charset) => {
  expect(decodeText(bytes, charset)).toBe(TEXT);
});

it('refuses what it would have to guess at', () => {
  expect(() => decodeText(Buffer.from('"Zoë"', 'latin1'))).toThrow('not valid utf-8');
  expect(() => decodeText(Buffer.from(TEXT), 'klingon')).toThrow('not supported');
});
