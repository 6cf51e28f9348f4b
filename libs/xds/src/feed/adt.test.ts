import 'reflect-metadata';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { acknowledgement } from './acknowledgement.js';
import { readAdt } from './adt.js';
import { Hl7Message } from './message.js';
import { Nack } from './nacks.js';

const DOMAIN = { oid: '2.999.8', namespace: 'REGION' };

function sample({
  type = 'ADT^A04',
  id = '1',
  version = '2.3.1',
  charset = '',
  ids = '7^^^REGION',
  name = 'Doe',
  more = '',
} = {}) {
  return `MSH|^~\\&|PAS|WARD|||2026||${type}|${id}|P|${version}||||||${charset}\rPID|||${ids}||${name}\r${more}`;
}

const read = (bytes, domain = DOMAIN) => readAdt(Hl7Message.parse(bytes), domain);
const idsOf = (bytes) => read(bytes).ids.map(({ value }) => value);
const familyOf = (bytes) => read(bytes).demographics.name[0].family;

function refusalOf(bytes, domain?) {
  try {
    read(bytes, domain);
  } catch (error) {
    if (!(error instanceof Nack)) throw error;
    return error;
  }
}

describe('patient ids (P4)', () => {
  it.each([
    '7^^^&2.999.8&ISO',
    '7^^^LOCAL&2.999.8&ISO^PI',
    '7^^^&2.999.8',
    '7^^^REGION',
    '7^^^2.999.8',
    '7',
    '7^^^^MR',
    '8~7^^^REGION~9^^^LAB~7^^^&2.999.8&ISO',
  ])('takes %s for the domain’s 7', (ids) => expect(idsOf(sample({ ids }))).toEqual(['7']));

  it.each([
    '7^^^LAB',
    '7^^^REGION&2.999.9&ISO',
    '7^^^REGION&lab.example&DNS',
    '7^^^&2.999.8&L',
    '7^^^^SS',
    '7^^^^MR^LAB',
    '7~8',
    '7~8^^^LAB',
  ])('does not take %s for the domain’s', (ids) =>
    expect(refusalOf(sample({ ids })).causes).toMatchObject([{ condition: 204 }]),
  );

  it('takes no namespace for the domain’s unless it has been told of one', () => {
    expect(refusalOf(sample(), { oid: DOMAIN.oid }).causes).toMatchObject([{ condition: 204 }]);
  });
});

describe('the text', () => {
  it.each(['\n', '\r\n'])('may have segments that end in %j', (end) => {
    expect(read(end + sample().replaceAll('\r', end))).toEqual(read(sample()));
  });

  it('may have delimiters of its own, and the usual ones are then plain text', () => {
    const bytes =
      'MSH#$*@!#PAS######ADT$A04#1#P#2.5\rPID###8$$$LAB*7$$$!2.999.8!ISO##|^~\\&@F@@S@@E@$Jo';
    expect(idsOf(bytes)).toEqual(['7']);
    expect(read(bytes).demographics.name).toEqual([{ family: '|^~\\&#$@', given: ['Jo'] }]);
  });

  it('may declare the truncation character of version 2.7', () => {
    expect(familyOf(sample({ version: '2.7', name: 'A\\P\\' }).replace('&|', '&#|'))).toBe('A#');
  });

  it.each([
    ['8859/1', 'M\xfcller', 'Müller'],
    ['8859/1', 'M\\XFC\\ller', 'Müller'],
    ['UNICODE UTF-8', 'M\xc3\xbcller', 'Müller'],
    ['', 'M\xc3\xbcller', 'Müller'],
    ['ASCII', 'A\\T\\B\\E\\C\\', 'A&B\\C\\'],
  ])('is read in %j from %j', (charset, name, family) => {
    expect(familyOf(sample({ charset, name }))).toBe(family);
  });

  it.each(['', 'PID|||7', 'MSH|^^\\&|', 'MSH|^~|A|'])('is no message if it is %j', (bytes) => {
    expect(Hl7Message.parse(bytes)).toBeUndefined();
  });
});

it.each([
  [{ type: 'ORU^R01' }, 'AR', 200],
  [{ type: 'ADT^A03' }, 'AR', 201],
  [{ id: '' }, 'AR', 101],
  [{ version: '2.2' }, 'AR', 203],
  [{ charset: 'BIG-5' }, 'AR', 103],
  [{ name: 'M\xfcller' }, 'AE', 102],
  [{ name: 'M\\XFC\\ller' }, 'AE', 102],
  [{ charset: 'ASCII', more: 'NK1|\xc3\xbc' }, 'AE', 102],
  [{ charset: '8859/1', name: '\x8aimek' }, 'AE', 102],
  [{ ids: '""' }, 'AE', 101],
  [{ more: 'PID|||8' }, 'AE', 100],
  [{ more: 'MSH|^~\\&|' }, 'AE', 100],
  [{ type: 'ADT^A40' }, 'AE', 100],
  [{ type: 'ADT^A40', more: 'MRG|8^^^REGION~9^^^REGION' }, 'AE', 102],
])('answers %j with %s and condition %i', (fault, code, condition) => {
  expect(refusalOf(sample(fault))).toMatchObject({ code, causes: [{ condition }] });
});

it('reads or refuses a damaged message, and answers it in one frame', () => {
  const bytes = sample({ type: 'ADT^A40', version: '2.5', more: 'MRG|8' });
  const damage = fc.string({ unit: fc.constantFrom(...'|^~\\&\r\x1c\x00\xffXF0"'), maxLength: 5 });
  fc.assert(
    fc.property(fc.nat(bytes.length), fc.nat(3), damage, (at, length, text) => {
      const damaged = bytes.slice(0, at) + text + bytes.slice(at + length);
      const message = Hl7Message.parse(damaged);
      const nack = message && refusalOf(damaged);
      const ack = acknowledgement(message, { id: '1', time: new Date(0), nack });
      expect(ack).toMatch(/^MSH\|[ -\xff]+\rMSA\|A[AER][ -\xff]*\r(ERR[ -\xff]+\r)?$/);
    }),
    { numRuns: 2000 },
  );
});
