import { promisify } from 'node:util';
import { constants, gzip } from 'node:zlib';
import type { FastifyReply } from 'fastify';
import { isRecordType, quote, RECORD_TYPES, Refusal, type RecordType } from '#documents';
import { answerIn, DIALECTS, etagOf, rebased, serialize } from '#fhir';
import { acceptsGzip, answerFormat, answerRelease, answerType } from './negotiation.js';
import { basesOf, releaseInPath } from './releases.js';
import { queryOf, type Request } from './request.js';

export type Reply = FastifyReply;

/** An answer in FHIR's terms, which can be sent now or shown later. */
export interface FhirAnswer {
  status?: number;
  headers?: Record<string, string>;
  /** In R4, unless `isNative` says that it was made for the release that is asked for. */
  body?: object;
  isNative?: boolean;
  /** In place of `body`, for a request that `takesPlainJson`. */
  json?: string;
}

/** Metadata shrinks nearly as much at the fastest level as at the default. */
export const GZIP = { level: constants.Z_BEST_SPEED };

/** Below this, compression saves less than its own header and time cost. */
const GZIP_FROM = 512;

const compress = promisify(gzip);

/** Sends an answer in the release, format and encoding that the request asks for. */
export async function sendFhir(
  reply: Reply,
  { status = 200, headers = {}, body, isNative, json }: FhirAnswer,
  query = queryOf(reply.request),
): Promise<void> {
  const { request } = reply;
  const bases = basesOf(request);
  reply.status(status).headers({ ...headers, vary: 'Accept, Accept-Encoding' });
  if (headers.location) reply.header('location', rebased(headers.location, bases));
  if (!body && !json) {
    await reply.send();
    return;
  }
  const format = orElse(() => answerFormat(request, query), 'json');
  const release = orElse(() => answerRelease(request, query), releaseInPath(request) ?? 'r4');
  const write = (resource: object): string =>
    serialize(resource, format, isPretty(query), DIALECTS[release].schema);
  const text =
    json ?? write(isNative ? (body as object) : answerIn(release, body as object, bases));
  const isPacked = text.length >= GZIP_FROM && acceptsGzip(request);
  const payload = isPacked ? await compress(text, GZIP) : text;
  if (isPacked) reply.header('content-encoding', 'gzip');
  await reply.type(answerType(request, format, release)).send(payload);
}

/** Whether an answer would be sent just as it is made: in R4's JSON, with no spaces and at R4's base. */
export function takesPlainJson(request: Request, query: URLSearchParams): boolean {
  return (
    answerFormat(request, query) === 'json' &&
    answerRelease(request, query) === 'r4' &&
    !releaseInPath(request) &&
    !isPretty(query)
  );
}

function isPretty(query: URLSearchParams): boolean {
  return query.get('_pretty') === 'true';
}

/** A client that takes nothing that we have must still be told so, or what became of its upload. */
function orElse<Choice>(choose: () => Choice, fallback: Choice): Choice {
  try {
    return choose();
  } catch (error) {
    if (error instanceof Refusal) return fallback;
    throw error;
  }
}

export function versionHeaders({ versionId = '', lastUpdated = '' } = {}): Record<string, string> {
  return { etag: etagOf(versionId), 'last-modified': new Date(lastUpdated).toUTCString() };
}

/** The type named in a URL. */
export function recordType(name: string): RecordType {
  if (isRecordType(name)) return name;
  const message =
    name === 'Binary'
      ? 'A Binary can only be created, and read by its id. Search its DocumentReference instead.'
      : `This server keeps no ${quote(name)}: its types are ${RECORD_TYPES.join(', ')} and Binary.`;
  throw Refusal.of('not-found', 'not-supported', message);
}
