import { quote, Refusal } from '#documents';
import { decodeText, parseJson } from '#fhir';
import { contentType, header, type Request } from './request.js';

export interface Limit {
  bytes: number;
  /** What the refusal calls it: the setting, where there is one. */
  name: string;
}

/** The body, as it arrives. It is refused as soon as it is known to pass the limit. */
export async function* streamBody(request: Request, limit: Limit): AsyncGenerator<Buffer> {
  const encoding = header(request, 'content-encoding') ?? 'identity';
  if (encoding.toLowerCase() !== 'identity') {
    throw Refusal.of(
      'unsupported-media',
      'not-supported',
      `The Content-Encoding ${quote(encoding)} is not supported: send the body as it is.`,
    );
  }
  const check = (size: number): void => {
    if (size <= limit.bytes) return;
    throw Refusal.of(
      'too-large',
      'too-long',
      `The body is larger than the limit of ${limit.bytes} bytes (${limit.name}).`,
    );
  };
  check(Number(header(request, 'content-length') ?? 0));

  let size = 0;
  try {
    // The socket must outlive a refusal, or the client would never hear of it.
    for await (const chunk of request.raw.iterator({
      destroyOnReturn: false,
    }) as AsyncIterable<Buffer>) {
      check((size += chunk.length));
      yield chunk;
    }
  } catch (error) {
    if (error instanceof Refusal || request.raw.complete) throw error;
    throw Refusal.of(
      'invalid',
      'structure',
      'The connection closed before the whole body had arrived.',
    );
  } finally {
    request.raw.resume();
  }
}

export async function readBody(request: Request, limit: Limit): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for await (const chunk of streamBody(request, limit)) chunks.push(chunk);
  return Buffer.concat(chunks);
}

/** Refuses a request whose media type is not one of `accepted`. */
export function requireMediaType(request: Request, accepted: readonly string[]): void {
  const type = contentType(request)?.essence;
  if (type && accepted.includes(type)) return;
  const sent = header(request, 'content-type');
  throw Refusal.of(
    'unsupported-media',
    'not-supported',
    `${sent ? `The Content-Type ${quote(sent)} is not supported here` : 'The request has no Content-Type'}: send ${accepted[0] ?? ''}.`,
  );
}

export function bodyAsText(request: Request, body: Buffer): string {
  return decodeText(body, contentType(request)?.params.get('charset') ?? undefined);
}

export function bodyAsJson(request: Request, body: Buffer, maxDepth: number): unknown {
  if (body.length === 0) throw Refusal.of('invalid', 'structure', 'The request has no body.');
  return parseJson(bodyAsText(request, body), maxDepth);
}
