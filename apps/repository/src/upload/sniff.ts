import { MAX_METADATA_BYTES } from '#documents';
import type { Format } from '#fhir';
import { holdMemory, type Request } from '#platform';

/** Room for a declaration and a licence in comments, before the root element. */
const HEAD_BYTES = 16 * 1024;

/** A Binary's properties, in any release. JSON may give them in any order. */
const BINARY_NAME =
  /^(_?(id|implicitRules|language|contentType|data|content)|meta|securityContext|fhir_comments)$/;

export interface Sniffed {
  /** Whether it is known to be no Binary resource, and so need not be held in memory. */
  isDocument: boolean;
  /** The whole body, again. */
  body: AsyncGenerator<Buffer>;
}

/** Reads enough of an upload in one of FHIR's formats to tell whether it can be streamed. */
export async function sniff(
  request: Request,
  source: AsyncGenerator<Buffer>,
  format: Format,
): Promise<Sniffed> {
  // JSON is parsed while that is cheap, so that a faulty Binary is refused and not taken for a document.
  const enough = format === 'json' ? MAX_METADATA_BYTES : HEAD_BYTES;
  const chunks: Buffer[] = [];
  let size = 0;
  while (size <= enough) {
    const next = await source.next();
    if (next.done) break;
    await holdMemory(request, (size += next.value.length));
    chunks.push(next.value);
  }
  async function* again(): AsyncGenerator<Buffer> {
    yield* chunks.splice(0);
    yield* source;
  }
  const head = Buffer.concat(chunks, Math.min(size, HEAD_BYTES));
  const isSettled = format === 'xml' || size > enough;
  return { isDocument: isSettled && !mayBeBinary(head, format), body: again() };
}

/** Judges by how a body opens, in any encoding. */
export function mayBeBinary(bytes: Buffer, format: Format): boolean {
  const head = bytes.toString('latin1', 0, HEAD_BYTES).replaceAll('\0', '');
  return format === 'xml' ? hasBinaryRoot(head) : hasBinaryProperty(head);
}

function hasBinaryRoot(head: string): boolean {
  const root = /<(?![?!])[^>]*/.exec(head.replace(/<!--.*?(-->|$)/gs, ''))?.[0] ?? '';
  return /^<(\w+:)?Binary\s[^]*http:\/\/hl7\.org\/fhir/.test(root);
}

function hasBinaryProperty(head: string): boolean {
  const [, first = ''] = /^[^[{]*\{\s*"(\w+)"/.exec(head) ?? [];
  const type = /"resourceType"\s*:\s*"(\w+)"/.exec(head)?.[1];
  return first === 'resourceType' ? type === 'Binary' : BINARY_NAME.test(first);
}
