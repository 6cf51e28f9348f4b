import { buffer } from 'node:stream/consumers';
import { INLINE_BYTES } from '#client';
import type { DocumentReference } from '#documents';
import { Failure } from '../../maintenance/failure.js';
import { unchangedBytes, type Examined } from '../files/source.js';

/** The server's default, for a request that is parsed. */
const MAX_PARSED_BYTES = 128 * 1024 * 1024;

const BODY = /<((?:[\w.-]+:)?)(structured|nonXML)Body[\s>]/g;

/** The metadata of a CDA or FHIR document, by the mapping that the server itself uses. */
export async function headerOf(file: Examined): Promise<DocumentReference> {
  const { generateMetadata } = await import('#fhir');
  const data = (await parsedPart(file)).toString('base64');
  const reference = generateMetadata(
    { resourceType: 'Binary', contentType: file.contentType, data },
    { format: 'json', maxDepth: 64, level: 'basic', now: new Date() },
  );
  for (const { attachment } of reference.content) delete attachment.data;
  return reference;
}

async function parsedPart(file: Examined): Promise<Buffer> {
  if (file.size > INLINE_BYTES && file.contentType === 'text/xml') {
    const header = withoutBody(await headOf(file));
    if (header) return header;
  }
  if (file.size <= MAX_PARSED_BYTES) return buffer(unchangedBytes(file));
  throw new Failure('It is too large to read its metadata: add --plain and --patient.');
}

async function headOf({ read }: Examined): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of read()) {
    chunks.push(chunk);
    if ((size += chunk.length) >= INLINE_BYTES / 4) break;
  }
  return Buffer.concat(chunks, size - (size % 2));
}

/** A CDA that ends where its body begins, in its own encoding. The body may be a scan of any size. */
export function withoutBody(head: Buffer): Buffer | undefined {
  const isBigEndian = head[0] === 0xfe || head[0] === 0;
  const encoding = isBigEndian || head[0] === 0xff || head[1] === 0 ? 'utf16le' : 'latin1';
  const inOrder = (bytes: Buffer): Buffer => (isBigEndian ? Buffer.from(bytes).swap16() : bytes);
  const text = inOrder(head).toString(encoding);
  const markup = text.replace(/<!--.*?(-->|$)/gs, (comment) => ' '.repeat(comment.length));
  const [body] = markup.matchAll(BODY);
  if (!body) return undefined;
  const [, prefix = '', kind = ''] = body;
  const ending = `<${prefix}${kind}Body/></${prefix}component></${prefix}ClinicalDocument>`;
  return inOrder(Buffer.from(text.slice(0, body.index) + ending, encoding));
}
