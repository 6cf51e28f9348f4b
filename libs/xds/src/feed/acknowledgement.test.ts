import 'reflect-metadata';
import { expect, it } from 'vitest';
import { acknowledgement } from './acknowledgement.js';
import { Hl7Message } from './message.js';
import { nack } from './nacks.js';

const ANSWER = {
  id: '01234567-89ab-cdef-0123-456789abcdef',
  time: new Date('2026-01-02T03:04:05Z'),
};

const header = (version, charset = '') =>
  `MSH|^~\\&|PAS^2.999.1^ISO|WARD|XDS|HUB|2026||ADT^A40|M\\T\\1|T|${version}||||||${charset}`;
const answer = (bytes, refusal?) =>
  acknowledgement(Hl7Message.parse(bytes), { ...ANSWER, nack: refusal })
    .split('\r')
    .slice(0, -1);

it('goes back to the sender, in its version and under its control id', () => {
  expect(answer(header('2.3.1'))).toEqual([
    'MSH|^~\\&|XDS|HUB|PAS^2.999.1^ISO|WARD|20260102030405+0000||ACK^A40|0123456789abcdef0123|T|2.3.1',
    'MSA|AA|M\\T\\1',
  ]);
});

it('names a cause in ERR-1 and MSA-3 before version 2.5', () => {
  expect(answer(header('2.4'), nack.samePatient(['MRG', 1])).slice(1)).toEqual([
    'MSA|AE|M\\T\\1|MRG-1 and PID-3 name the same patient.',
    'ERR|MRG^1^1^205&MRG-1 and PID-3 name the same patient.&HL70357',
  ]);
});

it('names it in ERR-2, ERR-3 and ERR-8 from then on', () => {
  expect(answer(header('2.5.1'), nack.otherEvent(['A01'])).slice(1)).toEqual([
    'MSA|AR|M\\T\\1',
    'ERR||MSH^1^9^1^2|201^Unsupported trigger event^HL70357|E||||Only these events are taken: A01.',
  ]);
});

it.each([
  ['8859/1', '\xfc?'],
  ['UNICODE UTF-8', '\xc3\xbc\xc5\xa0'],
  ['', '??'],
])('is in the character set %j of the message', (charset, bytes) => {
  const [msh, , err] = answer(header('2.5', charset), nack.unknownId(['PID', 3], 'üŠ|'));
  expect(msh.split('|')[17] ?? '').toBe(charset);
  expect(err).toContain(`"${bytes}\\F\\"`);
});

it('answers what is no message at all', () => {
  const [msh, msa] = answer('hello', nack.noHeader());
  expect(msh).toBe('MSH|^~\\&|||||20260102030405+0000||ACK|0123456789abcdef0123|P|2.3.1');
  expect(msa).toMatch(/^MSA\|AR\|\|A message begins with MSH/);
});
