import { MAX_METADATA_BYTES } from '#documents';
import type { Format } from '#fhir';
import { holdMemory, releaseMemory, type Request } from '#platform';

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
  const head = Buffer.concat(chunks.splice(0));
  const isSettled = format === 'xml' || size > enough;
  const isDocument = isSettled && !mayBeBinary(head, format);
  return { isDocument, body: rejoined([head], source, () => isDocument && releaseMemory(request)) };
}

async function* rejoined(
  head: Buffer[],
  rest: AsyncGenerator<Buffer>,
  afterHead: () => unknown,
): AsyncGenerator<Buffer> {
  yield* head.splice(0);
  afterHead();
  yield* rest;
}

/** Judges by how a body opens, in any encoding. */
function mayBeBinary(head: Buffer, format: Format): boolean {
  // JSON may yet say what it is, after its data.
  const firstName = /^[^[{]*\{\s*"(\w+)"/.exec(openingOf(head))?.[1] ?? '';
  return saysBinary(head, format) ?? BINARY_NAME.test(firstName);
}

/** Whether a body calls itself a Binary resource, without parsing it. JSON may not say at all. */
export function saysBinary(bytes: Buffer, format: Format): boolean | undefined {
  if (format === 'xml') return hasBinaryRoot(openingOf(bytes));
  const type = resourceTypeOf(bytes);
  return type === undefined ? undefined : type === 'Binary';
}

function openingOf(bytes: Buffer): string {
  return asAscii(bytes.subarray(0, HEAD_BYTES));
}

function asAscii(bytes: Buffer): string {
  return bytes.toString('latin1').replaceAll('\0', '');
}

function hasBinaryRoot(head: string): boolean {
  const root = /<(?![?!])[^>]*/.exec(head.replace(/<!--.*?(-->|$)/gs, ''))?.[0] ?? '';
  return /^<(\w+:)?Binary\s[^]*http:\/\/hl7\.org\/fhir/.test(root);
}

/** What the outermost object of some JSON says it is. It builds no values, and checks nothing else. */
function resourceTypeOf(bytes: Buffer): string | undefined {
  const text = asAscii(bytes);
  const [marks, property] = [/[\\"{}[\]]/g, /"resourceType"\s*:\s*"(\w+)"/y];
  for (let depth = 0, isInString = false; marks.test(text);) {
    const mark = text.charAt((property.lastIndex = marks.lastIndex - 1));
    if (mark === '\\') marks.lastIndex++;
    else if (mark === '"') {
      const type = !isInString && depth === 1 && property.exec(text)?.[1];
      if (type) return type;
      isInString = !isInString;
    } else if (!isInString) depth += '{['.includes(mark) ? 1 : -1;
  }
  return undefined;
}
