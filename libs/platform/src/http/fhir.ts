import { Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import Negotiator from 'negotiator';
import { isRecordType, quote, RECORD_TYPES, Refusal, type RecordType } from '#documents';
import { etagOf, stringifyJson } from '#fhir';
import { queryOf, type Request } from './request.js';

export type Reply = FastifyReply;

export const FHIR_JSON = 'application/fhir+json';

/** The media types under which clients send and ask for FHIR JSON. */
export const JSON_TYPES = [FHIR_JSON, 'application/json', 'application/json+fhir', 'text/json'];

/** An answer in FHIR's terms, which can be sent now or shown later. */
export interface FhirAnswer {
  status?: number;
  headers?: Record<string, string>;
  body?: object;
}

export async function sendFhir(
  reply: Reply,
  { status = 200, headers = {}, body }: FhirAnswer,
): Promise<void> {
  reply.status(status).headers(headers);
  await (body ? reply.type(`${FHIR_JSON}; charset=utf-8`).send(stringifyJson(body)) : reply.send());
}

export function versionHeaders({ versionId = '', lastUpdated = '' } = {}): Record<string, string> {
  return { etag: etagOf(versionId), 'last-modified': new Date(lastUpdated).toUTCString() };
}

/** The media types that the client takes, best first. `_format` outranks `Accept`. */
export function acceptedTypes(request: Request): string[] {
  const format = queryOf(request).get('_format')?.replace(' ', '+').split(';')[0];
  if (!format) return new Negotiator(request).mediaTypes().map((type) => type.toLowerCase());
  if (format === 'json' || JSON_TYPES.includes(format)) return [FHIR_JSON];
  throw notAcceptable();
}

export function notAcceptable(): Refusal {
  return Refusal.of(
    'not-acceptable',
    'not-supported',
    `This server answers in JSON: accept ${FHIR_JSON}.`,
  );
}

/** Refuses a client that could not read the answer, before its request has any effect. */
@Injectable()
export class AcceptsFhirJson implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    const types = acceptedTypes(context.switchToHttp().getRequest<Request>());
    const fits = (type: string): boolean =>
      JSON_TYPES.includes(type) || /^(\*|application)\/\*$/.test(type);
    if (types.length > 0 && !types.some(fits)) throw notAcceptable();
    return true;
  }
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
