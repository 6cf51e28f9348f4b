// The character sets of MSH-18 (HL7's table 0211). Bytes are held as Latin-1 text.
import { isUtf8 } from 'node:buffer';

export interface Charset {
  /** Absent if the bytes are not in this set. */
  decode(bytes: string): string | undefined;
  encode(text: string): string;
}

/** A set in which each character is its own byte, and that has all but these. */
function singleByte(lacking: RegExp): Charset {
  return {
    decode: (bytes) => (bytes.search(lacking) < 0 ? bytes : undefined),
    encode: (text) => text.replace(lacking, '?'),
  };
}

export const ASCII = singleByte(/\P{ASCII}/gu);

/** It has nothing from 0x80 to 0x9F. Such bytes are Windows-1252 or UTF-8, under the wrong name. */
const LATIN_1 = singleByte(/[^\p{ASCII}\xa0-\xff]/gu);

const UTF_8: Charset = {
  decode(bytes) {
    const buffer = Buffer.from(bytes, 'latin1');
    return isUtf8(buffer) ? buffer.toString() : undefined;
  },
  encode: (text) => Buffer.from(text).toString('latin1'),
};

export const CHARSETS: ReadonlyMap<string, Charset> = new Map([
  // HL7's default is ASCII. Many senders say nothing and send UTF-8, which nothing else passes for.
  ['', { ...UTF_8, encode: (text) => ASCII.encode(text) }],
  ['ASCII', ASCII],
  ['8859/1', LATIN_1],
  ['UNICODE UTF-8', UTF_8],
  // Versions before 2.5 have no name for UTF-8, and their senders use these.
  ['UNICODE', UTF_8],
  ['UTF-8', UTF_8],
]);
