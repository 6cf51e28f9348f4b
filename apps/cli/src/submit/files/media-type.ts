import { isAscii } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { mediaTypeOf } from '#client';

const UNKNOWN = 'application/octet-stream';

/** How the commonest documents begin, for a pipe or a file whose name says nothing. */
const SIGNATURES: readonly [offset: number, bytes: string, type: string][] = [
  [128, 'DICM', 'application/dicom'],
  [0, '%PDF-', 'application/pdf'],
  [0, '\x89PNG', 'image/png'],
  [0, '\xff\xd8\xff', 'image/jpeg'],
  [0, 'II*\0', 'image/tiff'],
  [0, 'MM\0*', 'image/tiff'],
  [0, '{\\rtf', 'application/rtf'],
  [0, '<?xml', 'text/xml'],
];

export function plainTypeOf(name: string, head: Buffer): string {
  const named = mediaTypeOf(name);
  const type = named === UNKNOWN ? sniffed(head) : named;
  const charset = /^text\/(?!xml)/.test(type) && !isAscii(head) && charsetOf(head);
  return charset ? `${type}; charset=${charset}` : type;
}

function sniffed(head: Buffer): string {
  const [, , type] =
    SIGNATURES.find(([at, bytes]) => head.toString('latin1', at, at + bytes.length) === bytes) ??
    [];
  const charset = charsetOf(head);
  const isText = charset === 'utf-8' ? !head.includes(0) : charset !== undefined;
  return type ?? (isText ? 'text/plain' : UNKNOWN);
}

/** Only what the bytes show. A code page is not guessed. */
function charsetOf(head: Buffer): string | undefined {
  const mark = head.toString('hex', 0, 2);
  if (mark === 'fffe') return 'utf-16';
  if (mark === 'feff') return 'utf-16be';
  try {
    // The head may end within a character.
    new TextDecoder('utf-8', { fatal: true }).decode(head, { stream: true });
    return 'utf-8';
  } catch {
    return undefined;
  }
}
