// Which release of FHIR a request is in: by its path, or by the fhirVersion of a media type.
import type { IncomingMessage } from 'node:http';
import { isRecordType, quote, Refusal, RELEASES, splitRelease, type Release } from '#documents';
import { basesFor, releaseAt, shortVersion, type Bases } from '#fhir';
import { contentType, type Request } from './request.js';

const inPath = new WeakMap<IncomingMessage, { release: Release; bases: Bases }>();

/** The routes know nothing of releases, so a path's is noted and taken out before routing. */
export function withoutRelease(raw: IncomingMessage, url: string, fhirBase: string): string {
  if (!url.startsWith('/fhir/')) return url;
  const [release, rest] = splitRelease(url.slice('/fhir/'.length));
  if (!release) return url;
  inPath.set(raw, { release, bases: basesFor(fhirBase, release) });
  return `/fhir/${rest}`;
}

export function releaseInPath({ raw }: Request): Release | undefined {
  return inPath.get(raw)?.release;
}

/** Links in an answer lead back by the base that the request came by. */
export function basesOf({ raw }: Request): Bases {
  return inPath.get(raw)?.bases ?? { from: '', to: '' };
}

/** The releases in which a request can be served. Subscriptions and definitions are R4's alone. */
export function releasesFor(request: Request): readonly Release[] {
  const own = releaseInPath(request);
  const type = /^\/fhir\/([A-Z][A-Za-z]*)(?!.*\/\$validate)/.exec(request.url)?.[1];
  const all = !type || isRecordType(type) || type === 'Binary' ? RELEASES : (['r4'] as const);
  return all.filter((release) => release === (own ?? release));
}

export function releaseCheck(request: Request): Refusal | undefined {
  if (!inPath.has(request.raw) || releasesFor(request).length > 0) return undefined;
  const message = `This base serves documents, sets, folders and parties. For anything else, use R4's: ${basesOf(request).from}.`;
  return Refusal.of('not-found', 'not-supported', message);
}

export function statedVersion(request: Request): string | undefined {
  return contentType(request)?.params.get('fhirversion') ?? undefined;
}

/** The release that a request's body says it is in, if it says so and that can be served. */
export function statedRelease(request: Request): Release | undefined {
  const release = releaseAt(statedVersion(request) ?? '');
  return release && releasesFor(request).includes(release) ? release : undefined;
}

/** For a version that a media type names, and that cannot be served. */
export function versionRefused(
  request: Request,
  version: string,
  category: 'not-acceptable' | 'unsupported-media',
): Refusal {
  const offered = releasesFor(request).map(shortVersion).join(', ');
  const message = `The fhirVersion ${quote(version)} is not served at this address, which has ${offered}.`;
  return Refusal.of(category, 'not-supported', message);
}
