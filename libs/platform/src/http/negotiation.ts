import { Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import Negotiator from 'negotiator';
import { quote, Refusal, remembering, type Release } from '#documents';
import {
  formatOf,
  FORMATS,
  mediaTypeOf,
  MEDIA_TYPES,
  releaseAt,
  shortVersion,
  type Format,
} from '#fhir';
import {
  releaseInPath,
  releasesFor,
  statedRelease,
  statedVersion,
  versionRefused,
} from './releases.js';
import { header, queryOf, type Request } from './request.js';

/** The format of each request whose body was read as FHIR. An uploaded document's says nothing. */
export const spoken = new WeakMap<Request, Format>();

const typesIn = remembering((accept) =>
  new Negotiator({ headers: { accept } }).mediaTypes().map((type) => type.toLowerCase()),
);

const prefersGzip = remembering(
  (accepted) =>
    new Negotiator({ headers: { 'accept-encoding': accepted } }).encoding(['gzip', 'identity']) ===
    'gzip',
);

/** The media types that the client takes, best first. `_format` outranks `Accept`. */
export function acceptedTypes(request: Request, query = queryOf(request)): readonly string[] {
  // The plus of a media type arrives as a space when the client did not escape it.
  const asked = query.get('_format')?.replace(/(?<=\w) (?=\w)/, '+');
  if (!asked) return typesIn(header(request, 'accept') ?? '*/*');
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

/** The `fhirVersion` of each media type that the client takes, best first. Empty if none has one. */
function acceptedVersions(request: Request, query = queryOf(request)): (string | undefined)[] {
  const ranges = [query.get('_format'), header(request, 'accept')].find((text) =>
    /fhirVersion/i.test(text ?? ''),
  );
  if (!ranges) return [];
  const parameter = (range: string, name: string): string | undefined =>
    new RegExp(String.raw`;\s*${name}="?([^\s;"]*)`, 'i').exec(range)?.[1];
  return ranges
    .split(',')
    .map((range) => ({
      version: parameter(range, 'fhirVersion'),
      q: Number(parameter(range, 'q') ?? 1),
    }))
    .filter(({ q }) => q > 0)
    .sort((a, b) => b.q - a.q)
    .map(({ version }) => version);
}

/** The release that the client can read. One that does not say is answered in the one that it wrote. */
export function answerRelease(request: Request, query?: URLSearchParams): Release {
  const own = releaseInPath(request) ?? statedRelease(request) ?? 'r4';
  const versions = acceptedVersions(request, query);
  for (const version of versions) {
    const release = version === undefined ? own : releaseAt(version);
    if (release && releasesFor(request).includes(release)) return release;
  }
  if (versions[0] === undefined) return own;
  throw versionRefused(request, versions[0], 'not-acceptable');
}

/** The release of a request's body. A version in `Accept` alone is that of the whole exchange. */
export function bodyRelease(request: Request): Release {
  const version = statedVersion(request);
  const release = version === undefined ? answerRelease(request) : statedRelease(request);
  if (release) return release;
  throw versionRefused(request, version ?? '', 'unsupported-media');
}

/** It names its release to a client that has chosen one by a media type. */
export function answerType(request: Request, format: Format, release: Release): string {
  const isChosen =
    release !== (releaseInPath(request) ?? 'r4') || acceptedVersions(request).length > 0;
  const version = isChosen ? `; fhirVersion=${shortVersion(release)}` : '';
  return `${mediaTypeOf(format, release)}; charset=utf-8${version}`;
}

export function acceptsGzip(request: Request): boolean {
  return prefersGzip(header(request, 'accept-encoding') ?? '');
}

/** Refuses a client that could not read the answer, before its request has any effect. */
@Injectable()
export class AcceptsFhir implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    const request = context.switchToHttp().getRequest<Request>();
    answerFormat(request);
    answerRelease(request);
    return true;
  }
}
