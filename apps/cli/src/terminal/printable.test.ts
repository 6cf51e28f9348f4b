import { expect, it } from 'vitest';
import { printable, printableText } from './printable.js';

const HOSTILE = 'Zoë\u001b]0;x\u0007\u009b\r\u202e\u007f';

it('leaves nothing that a terminal obeys, and JSON with its meaning', () => {
  expect(printable(HOSTILE)).toBe('Zoë\\u001b]0;x\\u0007\\u009b\\u000d\\u202e\\u007f');
  expect(JSON.parse(printable(JSON.stringify(HOSTILE)))).toBe(HOSTILE);
});

it('keeps a text’s lines and tabs, but lets no line overwrite another', () => {
  expect(printableText('5 mg\r50 mg\r\n\tb\n')).toBe('5 mg\\u000d50 mg\n\tb\n');
});
