/** Room for a declaration and a licence in comments, before the root element. */
const SNIFF_BYTES = 16 * 1024;

/** Whether XML, in any encoding, has FHIR's Binary as its root. */
export function opensAsBinary(bytes: Buffer): boolean {
  const head = bytes.toString('latin1', 0, SNIFF_BYTES).replaceAll('\0', '');
  const root = /<(?![?!])[^>]*/.exec(head.replace(/<!--.*?(-->|$)/gs, ''))?.[0] ?? '';
  return /^<(\w+:)?Binary\s[^]*http:\/\/hl7\.org\/fhir/.test(root);
}

/** The first bytes of a stream, and the whole stream again. */
export async function peek(
  source: AsyncGenerator<Buffer>,
): Promise<[Buffer, AsyncGenerator<Buffer>]> {
  const chunks: Buffer[] = [];
  for (let size = 0; size < SNIFF_BYTES;) {
    const next = await source.next();
    if (next.done) break;
    chunks.push(next.value);
    size += next.value.length;
  }
  async function* again(): AsyncGenerator<Buffer> {
    yield* chunks;
    yield* source;
  }
  return [Buffer.concat(chunks), again()];
}
