import { patternOf } from '../definitions/definitions.js';
import { isExactDecimal } from '../json/decimal.js';
import { spanOf } from '../time.js';

interface Primitive {
  accepts(value: unknown): boolean;
  /** Completes the sentence "It must be …". */
  form: string;
}

const MAX_STRING = 1024 * 1024;
const MAX_INTEGER = 2 ** 31 - 1;

/** What XML cannot carry: most control characters, two non-characters, and half a surrogate pair. */
// eslint-disable-next-line no-control-regex
export const FORBIDDEN_CHARACTER = /[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|\p{Surrogate}/u;

function text(form: string, test: (value: string) => boolean = () => true): Primitive {
  return {
    form,
    accepts: (value) =>
      typeof value === 'string' &&
      value.length <= MAX_STRING &&
      /[^ \t\r\n]/.test(value) &&
      !FORBIDDEN_CHARACTER.test(value) &&
      test(value),
  };
}

function patterned(
  type: string,
  form: string,
  test: (value: string) => boolean = () => true,
): Primitive {
  const pattern = patternOf(type);
  return text(form, (value) => pattern.test(value) && test(value));
}

function integer(min: number): Primitive {
  return {
    form: `a whole number from ${min} to ${MAX_INTEGER}, without quotes`,
    accepts: (value) =>
      Number.isInteger(value) && Number(value) >= min && Number(value) <= MAX_INTEGER,
  };
}

/**
 * `Buffer.from` skips what it does not understand, so base64 must be checked first. HL7's own
 * pattern overflows V8's stack at 4 MiB, and a copy without the white space could fill the heap.
 */
export function isBase64(value: unknown): boolean {
  if (typeof value !== 'string') return false;
  // Node decodes and encodes ten times as fast as a pattern reads.
  const isShort = value.length > 0 && value.length <= MAX_STRING;
  if (isShort && Buffer.from(value, 'base64').toString('base64') === value) return true;
  const end = value.search(/[^A-Za-z0-9+/ \t\r\n]/);
  if (end >= 0 && !/^=[ \t\r\n]*(?:=[ \t\r\n]*)?$/.test(value.slice(end))) return false;
  let { length } = value;
  for (const space = /[ \t\r\n]/g; space.test(value);) length--;
  return length > 0 && length % 4 === 0;
}

const isInCalendar = (value: string): boolean => spanOf(value) !== undefined;
const string = text(
  'text that is not blank, has no control characters, and is at most 1,048,576 long',
);
const uri = text('a URI, with no white space', (value) => !/[ \t\r\n]/.test(value));

export const PRIMITIVES: Readonly<Record<string, Primitive>> = {
  string,
  markdown: string,
  uri,
  url: uri,
  canonical: uri,
  boolean: {
    form: 'true or false, without quotes',
    accepts: (value) => typeof value === 'boolean',
  },
  integer: integer(-MAX_INTEGER - 1),
  unsignedInt: integer(0),
  positiveInt: integer(1),
  decimal: {
    form: 'a number, without quotes',
    accepts: (value) => typeof value === 'number' || isExactDecimal(value),
  },
  base64Binary: {
    form: 'base64, padded with = to a multiple of four characters',
    accepts: isBase64,
  },
  code: text(
    'a code, with no leading, trailing or doubled white space',
    (value) => !/^[ \t\r\n]|[ \t\r\n]$|[ \t\r\n]{2}/.test(value),
  ),
  id: patterned('id', '1 to 64 letters, digits, hyphens and dots'),
  oid: patterned('oid', 'an OID, as in urn:oid:1.2.3'),
  uuid: patterned('uuid', 'urn:uuid: and a UUID in lower case'),
  date: patterned('date', 'a real date, as in 2024, 2024-03 or 2024-03-01', isInCalendar),
  dateTime: patterned(
    'dateTime',
    'a real date, as in 2024-03-01, or 2024-03-01T10:00:00+02:00 with its zone',
    isInCalendar,
  ),
  instant: patterned(
    'instant',
    'a real time with seconds and a zone, as in 2024-03-01T10:00:00Z',
    isInCalendar,
  ),
  time: patterned('time', 'a time of day, as in 10:00:00'),
  xhtml: text('an XHTML div element, at most 1,048,576 long'),
};
