// A multipart body (RFC 2046, 5.1), read as it arrives.
import { quote } from '#documents';
import { malformed } from '../soap/fault.js';
import { Scanner } from './scanner.js';

export interface Part {
  /** Without its angle brackets. */
  id?: string;
  contentType?: string;
  /** It is to be read to its end before the next part is asked for. */
  bytes: AsyncGenerator<Buffer>;
}

/** For the preamble, and for each part's headers. */
const MAX_HEADER_BYTES = 16 * 1024;

const LINE_FEED = Buffer.from('\n');
const DASHES = Buffer.from('--');

/**
 * Lines may end in a bare line feed, as they do in a body that was kept in a text file. The first
 * boundary decides which it is throughout, so that no document loses or gains a carriage return.
 */
export async function* partsIn(
  source: AsyncIterator<Buffer>,
  boundary: string,
): AsyncGenerator<Part> {
  const scanner = new Scanner(source);
  const mark = `--${boundary}`;
  const opening = (await linesUpTo(scanner, (line) => line.trimEnd() === mark)).at(-1);
  const hasReturns = opening?.endsWith('\r') ?? true;
  const delimiter = Buffer.from(`${hasReturns ? '\r' : ''}\n${mark}`, 'latin1');

  async function* body(): AsyncGenerator<Buffer> {
    // An empty part may share its blank line with the next boundary.
    if (!(await scanner.takes(Buffer.from(mark, 'latin1')))) yield* scanner.until(delimiter);
  }

  for (;;) {
    const headers = await linesUpTo(scanner, (line) => line.trim() === '');
    yield { ...describedBy(headers), bytes: body() };
    if (await scanner.takes(DASHES)) {
      for await (const chunk of scanner.rest()) checkPadding(chunk.toString('latin1'), hasReturns);
      return;
    }
    checkPadding((await linesUpTo(scanner, () => true)).join(), hasReturns);
  }
}

/** Anything else after a boundary means that the part before it has not been read as it was meant. */
function checkPadding(text: string, hasReturns: boolean): void {
  if (/[^ \t\r\n]/.test(text))
    throw malformed(
      'The MIME boundary occurs within a part, or something follows the last one: choose a boundary that no part contains.',
    );
  if (!hasReturns && text.includes('\r'))
    throw malformed('The MIME boundaries’ lines end in different ways: end each in CR and LF.');
}

export function bareId(contentId: string): string {
  return contentId.trim().replace(/^<(.*)>$/s, '$1');
}

async function linesUpTo(scanner: Scanner, isLast: (line: string) => boolean): Promise<string[]> {
  const lines: string[] = [];
  for (let size = 0; ; size++) {
    let line = '';
    for await (const piece of scanner.until(LINE_FEED)) {
      line += piece.toString('latin1');
      if ((size += piece.length) > MAX_HEADER_BYTES) break;
    }
    if (size > MAX_HEADER_BYTES)
      throw malformed(
        `No MIME part begins within ${MAX_HEADER_BYTES} bytes: check the boundary in the Content-Type, and the blank line after each part’s headers.`,
      );
    lines.push(line);
    if (isLast(line)) return lines;
  }
}

function describedBy(lines: string[]): Omit<Part, 'bytes'> {
  const headers = new Map<string, string>();
  const unfolded = lines
    .map((line) => line.trimEnd())
    .join('\n')
    .replace(/\n[ \t]/g, ' ');
  for (const line of unfolded.split('\n').filter(Boolean)) {
    const [, name, value = ''] = /^([\w.-]+):([\t\x20-\x7e\xa0-\xff]*)$/.exec(line) ?? [];
    // Were it passed over, a document with no blank line before it would lose its beginning.
    if (!name)
      throw malformed(
        `${quote(line)} is no MIME header: end a part’s headers with a blank line, and put no control character in one.`,
      );
    headers.set(name.toLowerCase(), value.trim());
  }

  const encoding = headers.get('content-transfer-encoding') ?? 'binary';
  if (!/^(binary|[78]bit)$/i.test(encoding))
    throw malformed(
      `MTOM’s parts are binary, and one has the Content-Transfer-Encoding ${quote(encoding)}.`,
    );
  const id = headers.get('content-id');
  return { id: id && bareId(id), contentType: headers.get('content-type') };
}
