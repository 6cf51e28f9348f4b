import { Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import Negotiator from 'negotiator';
import { quote, Refusal } from '#documents';
import { formatOf, FORMATS, MEDIA_TYPES, type Format } from '#fhir';
import { queryOf, type Request } from './request.js';

/** The format of each request whose body was read as FHIR. An uploaded document's says nothing. */
export const spoken = new WeakMap<Request, Format>();

/** The media types that the client takes, best first. `_format` outranks `Accept`. */
export function acceptedTypes(request: Request, query = queryOf(request)): string[] {
  // The plus of a media type arrives as a space when the client did not escape it.
  const asked = query.get('_format')?.replace(/(?<=\w) (?=\w)/, '+');
  if (!asked) return new Negotiator(request).mediaTypes().map((type) => type.toLowerCase());
  const format = FORMATS.find((name) => name === asked.toLowerCase()) ?? formatOf(asked);
  if (format) return [MEDIA_TYPES[format][0]];
  const message = `The _format ${quote(asked)} is not supported: ask for json or xml.`;
  throw Refusal.of('not-acceptable', 'not-supported', message, 'http._format');
}

/** The format that the client can read. One that takes any is answered as it wrote, or in JSON. */
export function answerFormat(request: Request, query?: URLSearchParams): Format {
  const own = spoken.get(request) ?? 'json';
  const types = acceptedTypes(request, query);
  for (const type of types) {
    const format = /^(\*|application)\/\*$/.test(type) ? own : formatOf(type);
    if (format) return format;
  }
  if (types.length === 0) return own;
  const message = `This server answers in JSON or XML: accept ${MEDIA_TYPES.json[0]} or ${MEDIA_TYPES.xml[0]}.`;
  throw Refusal.of('not-acceptable', 'not-supported', message);
}

export function acceptsGzip(request: Request): boolean {
  return new Negotiator(request).encoding(['gzip', 'identity']) === 'gzip';
}

/** Refuses a client that could not read the answer, before its request has any effect. */
@Injectable()
export class AcceptsFhir implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    answerFormat(context.switchToHttp().getRequest<Request>());
    return true;
  }
}
