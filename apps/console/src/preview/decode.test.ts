import { expect, it } from 'vitest';
import { decodeText } from './decode.js';

const DOSE = '125 µg – daily';
const latin = (text) => Buffer.from(text.replace('–', '-'), 'latin1');

it.each([
  ['UTF-8 that says nothing', Buffer.from(DOSE), 'text/plain', DOSE],
  [
    'a mark, before a charset',
    Buffer.from(`\ufeff${DOSE}`, 'utf16le'),
    'text/plain; charset=utf-8',
    DOSE,
  ],
  ['a big-endian mark', Buffer.from(`\ufeff${DOSE}`, 'utf16le').swap16(), 'text/plain', DOSE],
  ['a charset', Buffer.from(DOSE, 'utf16le'), 'text/plain; charset="UTF-16LE"', DOSE],
  ['a declaration', latin('<?xml version="1.0" encoding="koi8-r"?>\xe4'), 'text/xml', '?>Д'],
  ['what is not UTF-8, as Windows writes it', latin(DOSE), 'text/plain', '125 µg - daily'],
  [
    'that too, if it claims to be UTF-8',
    latin(DOSE),
    'text/plain; charset=utf-8',
    '125 µg - daily',
  ],
  ['UTF-8 under a charset that does not exist', Buffer.from(DOSE), 'text/plain; charset=odd', DOSE],
])('reads %s', (_, bytes, type, text) => {
  expect(decodeText(bytes, type).text).toContain(text);
});

it('says that it guessed when one stray byte spoils UTF-8', () => {
  expect(decodeText(Buffer.from(DOSE)).isGuess).toBe(false);
  expect(decodeText(Buffer.concat([Buffer.from(DOSE), Buffer.of(0xe9)])).isGuess).toBe(true);
});
