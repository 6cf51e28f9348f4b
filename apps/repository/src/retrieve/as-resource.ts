import { randomUUID } from 'node:crypto';
import type { Readable } from 'node:stream';
import { Refusal } from '#documents';
import { essenceOf, formatOf, serialize, type Binary, type Dialect, type Format } from '#fhir';
import { acceptedTypes, answerRelease, type Request } from '#platform';

/**
 * What the caller asks for: the document, or the Binary resource in a format. Naming one of FHIR's
 * own media types asks for the resource, even if the document has that type.
 */
export function wantedForm(request: Request, contentType = ''): Format | 'document' {
  const own = essenceOf(contentType);
  const types = acceptedTypes(request);
  // A FHIR document's own type may name a release in which no Binary is served here.
  if (types[0] === own && !isReleaseServed(request)) return 'document';
  for (const type of types) {
    const format = formatOf(type);
    if (format && type.includes('fhir')) return format;
    if (covers(type, own)) return 'document';
    // Clients that list plain JSON or XML with others, as browsers' libraries do, are after the document.
    if (format && types.length === 1) return format;
  }
  if (types.length === 0) return 'document';
  // ITI-68 has it refused, rather than sent in a type that the client has not asked for.
  const message = `The document is ${own}, and is not converted: accept that, or application/fhir+json for the Binary resource.`;
  throw Refusal.of('not-acceptable', 'not-supported', message);
}

function isReleaseServed(request: Request): boolean {
  try {
    return Boolean(answerRelease(request));
  } catch (error) {
    if (error instanceof Refusal) return false;
    throw error;
  }
}

function covers(accepted: string, own: string): boolean {
  if (accepted === own || accepted === '*/*' || accepted === 'application/octet-stream')
    return true;
  if (accepted.endsWith('/*')) return own.startsWith(accepted.slice(0, -1));
  // Senders label one CDA as text/xml, application/xml or a type of its own.
  return formatOf(accepted) === 'xml' && /[/+]xml$/.test(own);
}

/** A Binary resource, with its data encoded as it streams past. */
export async function* binaryText(
  resource: Binary,
  content: Buffer | Readable,
  format: Format,
  dialect: Dialect,
): AsyncGenerator<string> {
  // It must pass for base64, to be mapped as data.
  const mark = randomUUID().replaceAll('-', '');
  const marked = dialect.fromR4({ ...resource, data: mark });
  const [before = '', after = ''] = serialize(marked, format, false, dialect.schema).split(mark);
  yield before;
  // Base64 takes three bytes at a time, so up to two wait for the next chunk.
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of Buffer.isBuffer(content) ? [content] : content) {
    const bytes = Buffer.concat([rest, chunk as Buffer]);
    const whole = bytes.length - (bytes.length % 3);
    rest = bytes.subarray(whole);
    yield bytes.toString('base64', 0, whole);
  }
  yield rest.toString('base64') + after;
}
