import { TextDecoder } from 'node:util';
import { quote, Refusal } from '#documents';

/**
 * Decodes a body as people really save files. A byte-order mark outranks the declared charset, and
 * UTF-8 is the default. Bytes that are not valid are refused, never replaced.
 */
export function decodeText(bytes: Buffer, charset = 'utf-8'): string {
  const encoding = markedEncoding(bytes) ?? charset;
  let decoder: TextDecoder;
  try {
    decoder = new TextDecoder(encoding, { fatal: true });
  } catch {
    throw Refusal.of(
      'unsupported-media',
      'not-supported',
      `The charset ${quote(encoding)} is not supported: send UTF-8.`,
    );
  }
  try {
    // Some releases of Node take windows-1252 for Latin-1, except when streaming.
    if (decoder.encoding === 'windows-1252') return decoder.decode(bytes, { stream: true });
    return decoder.decode(bytes);
  } catch {
    throw Refusal.of(
      'invalid',
      'structure',
      `The body is not valid ${decoder.encoding}: save it as UTF-8, or name its charset in the Content-Type.`,
    );
  }
}

function markedEncoding([first, second, third, fourth]: Buffer): string | undefined {
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8';
  if (first === 0xff && second === 0xfe)
    return third === 0 && fourth === 0 ? 'utf-32le' : 'utf-16le';
  if (first === 0xfe && second === 0xff) return 'utf-16be';
  if (first === 0 && second === 0) return 'utf-32be';
  // A body begins with an ASCII character, so a zero byte beside it gives UTF-16 away.
  if (first === 0) return 'utf-16be';
  return second === 0 ? 'utf-16le' : undefined;
}
