import { promisify } from 'node:util';
import { constants, gzip } from 'node:zlib';
import type { FastifyReply } from 'fastify';
import { isRecordType, quote, RECORD_TYPES, Refusal, type RecordType } from '#documents';
import { etagOf, MEDIA_TYPES, serialize, type Format } from '#fhir';
import { acceptsGzip, answerFormat } from './negotiation.js';
import { queryOf, type Request } from './request.js';

export type Reply = FastifyReply;

/** An answer in FHIR's terms, which can be sent now or shown later. */
export interface FhirAnswer {
  status?: number;
  headers?: Record<string, string>;
  body?: object;
}

/** Metadata shrinks nearly as much at the fastest level as at the default. */
export const GZIP = { level: constants.Z_BEST_SPEED };

/** Below this, compression saves less than its own header and time cost. */
const GZIP_FROM = 512;

const compress = promisify(gzip);

/** Sends an answer in the format and encoding that the request asks for. */
export async function sendFhir(
  reply: Reply,
  { status = 200, headers = {}, body }: FhirAnswer,
  query = queryOf(reply.request),
): Promise<void> {
  reply.status(status).headers({ ...headers, vary: 'Accept, Accept-Encoding' });
  if (!body) {
    await reply.send();
    return;
  }
  const format = formatFor(reply.request, query);
  const text = serialize(body, format, query.get('_pretty') === 'true');
  const isPacked = text.length >= GZIP_FROM && acceptsGzip(reply.request);
  const payload = isPacked ? await compress(text, GZIP) : text;
  if (isPacked) reply.header('content-encoding', 'gzip');
  await reply.type(`${MEDIA_TYPES[format][0]}; charset=utf-8`).send(payload);
}

/** A client that takes neither format must still be told so, or what became of its upload. */
function formatFor(request: Request, query: URLSearchParams): Format {
  try {
    return answerFormat(request, query);
  } catch (error) {
    if (error instanceof Refusal) return 'json';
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
