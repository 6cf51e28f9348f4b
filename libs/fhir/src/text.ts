import { isAscii, isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { quote, Refusal } from '#documents';

/**
 * Decodes a body as people really save files. A byte-order mark outranks the declared charset, and
 * UTF-8 is the default. Bytes that are not valid are refused, never replaced.
 */
export function decodeText(bytes: Buffer, charset = 'utf-8'): string {
  const encoding = markedEncoding(bytes) ?? charset;
  const decoder = decoderFor(encoding);
  // The decoder takes ASCII for windows-1252, in which every byte means something.
  if (/^(us-)?ascii$/i.test(encoding) && !isAscii(bytes))
    throw undecodable('ASCII', bytes.toString('latin1').replace(/[\x80-\xff]/, '\ufffd'));
  // Nor does it mind the five bytes that windows-1252 leaves undefined.
  const undefinedByte = /[\x81\x8d\x8f\x90\x9d]/;
  if (encoding.endsWith('1252') && undefinedByte.test(bytes.toString('latin1')))
    throw undecodable(encoding, bytes.toString('latin1').replace(undefinedByte, '\ufffd'));
  try {
    // Some releases of Node take windows-1252 for Latin-1, except when streaming.
    if (decoder.encoding === 'windows-1252') return decoder.decode(bytes, { stream: true });
    return decoder.decode(bytes);
  } catch {
    throw undecodable(decoder.encoding, new TextDecoder(encoding).decode(bytes));
  }
}

/**
 * Likewise for XML, which may name its own encoding. The charset outranks that (RFC 7303), unless
 * it is a UTF-8 that the bytes belie, since many clients label every body so.
 */
export function decodeXml(bytes: Buffer, charset?: string): string {
  const head = bytes.toString('latin1', 0, 256);
  const named = /^\s*<\?xml[^>]*?\sencoding\s*=\s*["']([^"']+)/.exec(head)?.[1];
  // A declaration that reads as ASCII is not in UTF-16, whatever the writer that made it says.
  const declared = /^utf-?16/i.test(named ?? '') ? undefined : named;
  const isBelied = declared && /^utf-?8$/i.test(charset ?? '') && !isUtf8(bytes);
  return decodeText(bytes, isBelied ? declared : (charset ?? declared));
}

/** Reads a query or a form. `URLSearchParams` alone would replace escapes that are not valid UTF-8. */
export function decodeQuery(query: string, charset = 'utf-8'): URLSearchParams {
  if (!query.includes('%')) return new URLSearchParams(query);
  const decoder = decoderFor(/^utf-?16/i.test(charset) ? 'utf-8' : charset, { ignoreBOM: true });
  const inUtf8 = query.replace(/(?:%[0-9a-f]{2})+/gi, (escapes) => {
    try {
      return encodeURIComponent(decoder.decode(Buffer.from(escapes.replaceAll('%', ''), 'hex')));
    } catch {
      const message = `The escape ${quote(escapes)} in the query is not valid ${decoder.encoding}: escape the UTF-8 of each character.`;
      throw Refusal.of('invalid', 'structure', message);
    }
  });
  return new URLSearchParams(inUtf8);
}

function decoderFor(encoding: string, options?: { ignoreBOM: boolean }): TextDecoder {
  try {
    return new TextDecoder(encoding, { fatal: true, ...options });
  } catch {
    throw Refusal.of(
      'unsupported-media',
      'not-supported',
      `The charset ${quote(encoding)} is not supported: send UTF-8.`,
    );
  }
}

/** `lossy` is the text with a replacement character where its first bad byte was. */
function undecodable(encoding: string, lossy: string): Refusal {
  const place = placeIn(lossy, Math.max(lossy.indexOf('\ufffd'), 0));
  return Refusal.of(
    'invalid',
    'structure',
    `The body is not valid ${encoding} at ${place}: save it as UTF-8, or name its charset in the Content-Type.`,
  );
}

/** As in "line 3, column 1". It makes no list of the lines, of which there may be millions. */
export function placeIn(text: string, offset: number): string {
  let [line, start] = [1, 0];
  for (let i = 0; i < offset; i++) {
    if (text.charCodeAt(i) !== 0x0a) continue;
    line++;
    start = i + 1;
  }
  return `line ${line}, column ${offset - start + 1}`;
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
