import type { Readable } from 'node:stream';
import { stringifyJson, type Binary } from '#fhir';
import { acceptedTypes, FHIR_JSON, notAcceptable, type Request } from '#platform';

/**
 * Whether the caller asks for the Binary resource rather than the document. Naming a FHIR type does
 * so, even if the document has that type. Anything else gets the document, whatever its type.
 */
export function wantsResource(request: Request, contentType = ''): boolean {
  const own = contentType.split(';')[0]?.trim().toLowerCase();
  const types = acceptedTypes(request);
  for (const type of types) {
    if (type === FHIR_JSON || type === 'application/json+fhir') return true;
    if (type === own || type.endsWith('/*')) return false;
    // Clients that list it with others, as browsers' libraries do, are after the document.
    if (type === 'application/json' && types.length === 1) return true;
  }
  if (types.length > 0 && types.every((type) => type.includes('fhir'))) throw notAcceptable();
  return false;
}

/** The JSON of a Binary, with its data encoded as it streams past. */
export async function* binaryJson(
  resource: Binary,
  content: Buffer | Readable,
): AsyncGenerator<string> {
  yield `${stringifyJson(resource).slice(0, -1)},"data":"`;
  // Base64 takes three bytes at a time, so up to two wait for the next chunk.
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of Buffer.isBuffer(content) ? [content] : content) {
    const bytes = Buffer.concat([rest, chunk as Buffer]);
    const whole = bytes.length - (bytes.length % 3);
    rest = bytes.subarray(whole);
    yield bytes.toString('base64', 0, whole);
  }
  yield `${rest.toString('base64')}"}`;
}
