import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { isObject, quote, Refusal, refuseIfAny } from '#documents';
import { decodeText, DIALECTS, formatOf, MEDIA_TYPES, parseBody, Tally, type Parsed } from '#fhir';
import { Limits } from '../limits/limits.js';
import { bodyRelease, spoken } from './negotiation.js';
import { charsetOf, contentType, header, type Request } from './request.js';

export interface Limit {
  bytes: number;
  /** What the refusal calls it: the setting, where there is one. */
  name: string;
}

/** The body, unpacked as it arrives. It is refused as soon as it is known to pass the limit. */
export async function* streamBody(request: Request, limit: Limit): AsyncGenerator<Buffer> {
  const encoding = header(request, 'content-encoding') ?? 'identity';
  if (!/^(identity|(x-)?gzip)$/i.test(encoding)) {
    throw Refusal.of(
      'unsupported-media',
      'not-supported',
      `The Content-Encoding ${quote(encoding)} is not supported: send the body as it is, or in gzip.`,
    );
  }
  const sent = within(request, arriving(request), limit);
  yield* /gzip/i.test(encoding) ? within(request, unpacked(sent), limit) : sent;
}

async function* arriving(request: Request): AsyncGenerator<Buffer> {
  const { raw } = request;
  const { slowClients } = Limits.of(request);
  // The socket must outlive a refusal, or the client would never hear of it.
  const chunks = raw.iterator({ destroyOnReturn: false }) as AsyncGenerator<Buffer, void>;
  try {
    for (;;) {
      const { done, value } = await slowClients.inTime(raw, chunks.next());
      if (done) return;
      yield value;
    }
  } catch (error) {
    if (error instanceof Refusal) throw error;
    throw Refusal.of(
      'invalid',
      'structure',
      'The connection closed before the whole body had been read.',
    );
  } finally {
    // It is not awaited, since it queues behind a read that a slow client may never satisfy.
    void chunks.return().then(() => raw.resume());
  }
}

async function* unpacked(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  try {
    yield* pipeline(chunks, createGunzip(), () => undefined) as AsyncIterable<Buffer>;
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (!code?.startsWith('Z_')) throw error;
    throw Refusal.of('invalid', 'structure', `The body is not valid gzip: ${message}.`);
  }
}

/** A request's body, refused once its declared length or its real one passes the limit. */
export async function* within(
  request: Request,
  chunks: AsyncIterable<Buffer>,
  limit: Limit,
): AsyncGenerator<Buffer> {
  checkSize(declaredSize(request), limit, 'The body');
  yield* upTo(chunks, limit, 'The body');
}

/** Likewise for a part of a body, which `what` names. */
export async function* upTo(
  chunks: AsyncIterable<Buffer>,
  limit: Limit,
  what: string,
): AsyncGenerator<Buffer> {
  let size = 0;
  for await (const chunk of chunks) {
    checkSize((size += chunk.length), limit, what);
    yield chunk;
  }
}

function declaredSize(request: Request): number {
  return Number(header(request, 'content-length') ?? 0);
}

function checkSize(size: number, { bytes, name }: Limit, what: string): void {
  if (size <= bytes) return;
  const message = `${what} is larger than the limit of ${bytes} bytes (${name}).`;
  throw Refusal.of('too-large', 'too-long', message);
}

export function readBody(request: Request, limit: Limit): Promise<Buffer> {
  return collect(request, streamBody(request, limit));
}

export async function collect(request: Request, source: AsyncIterable<Buffer>): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of source) {
    await holdMemory(request, (size += chunk.length));
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Charges a request, until it is answered, for holding so many bytes in all. It may have to wait. */
export function holdMemory(request: Request, size: number): Promise<void> {
  return Limits.of(request).memory.hold(request, size, declaredSize(request));
}

/** For a request that has let go of its body before it is answered. */
export function releaseMemory(request: Request): void {
  Limits.of(request).memory.release(request);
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
  return decodeText(body, charsetOf(request));
}

export function bodyAsJson(request: Request, body: Buffer, maxDepth: number): unknown {
  return parseBody(body, 'json', { charset: charsetOf(request), maxDepth }).value;
}

/** Once parsed, a value weighs on memory like this many bytes of a body, however short its text. */
const VALUE_BYTES = 64;

export function holdValues(request: Request, { values }: Tally): void {
  Limits.of(request).memory.holdNow(request, values * VALUE_BYTES);
}

export const FHIR_TYPES: readonly string[] = [...MEDIA_TYPES.json, ...MEDIA_TYPES.xml];

/**
 * A body in either of FHIR's formats and any release, as R4. Any other media type that was let in
 * is a kind of JSON. A JSON Patch is left as it is, and so is JSON that is not of the type `only`.
 */
export function bodyAsFhir(
  request: Request,
  body: Buffer,
  maxDepth: number,
  only?: string,
): Parsed {
  const format = formatOf(header(request, 'content-type')) ?? 'json';
  spoken.set(request, format);
  const schema = format === 'xml' ? DIALECTS[bodyRelease(request)].schema : undefined;
  const tally = new Tally();
  const parsed = parseBody(body, format, { charset: charsetOf(request), maxDepth, schema, tally });
  const { value } = parsed;
  if (only && !(isObject(value) && value.resourceType === only)) return parsed;
  holdValues(request, tally);
  if (!isObject(value)) return parsed;
  const read = DIALECTS[bodyRelease(request)].read(parsed);
  // What could not be read has lost its type, and would be taken for a document.
  if (only && read !== parsed) refuseIfAny(read.problems);
  return read;
}
