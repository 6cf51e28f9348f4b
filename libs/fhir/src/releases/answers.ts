// What must change in an answer, beyond its shape, for a client of another release.
import { randomUUID } from 'node:crypto';
import type { Release, Resource } from '#documents';
import { withAttachmentUrls } from '../links.js';
import type { Bundle, BundleEntry, OperationOutcome } from '../resources.js';
import { DIALECTS } from './releases.js';

/** The base that answers are made with, and the one that the client came by. */
export interface Bases {
  from: string;
  to: string;
}

/** Where R4 finds a fault in what was sent under another name. */
const PLACES: [RegExp, string][] = [
  [/(\.content\[\d+\])\.content\[0\]\.attachment/, '$1.pAttachment'],
  [/\.category\[0\]/, '.class'],
  [/\.encounter\[0\]/, '.encounter'],
  [/(\.content\[\d+\])\.extension\[\d+\]\.valueAttachment/, '$1.pAttachment'],
];

export function basesFor(fhirBase: string, inPath: Release | undefined): Bases {
  return { from: fhirBase, to: inPath ? `${fhirBase}/${inPath}` : fhirBase };
}

export function rebased(url: string, { from, to }: Bases): string {
  return url.startsWith(`${from}/`) ? to + url.slice(from.length) : url;
}

/** An answer that was made in R4, as a client of `release` should have it. */
export function answerIn(release: Release, answer: object, bases: Bases): object {
  if (release === 'r4' && bases.from === bases.to) return answer;
  return DIALECTS[release].fromR4(adapted(answer as Resource, release, bases));
}

function adapted(resource: Resource, release: Release, bases: Bases): Resource {
  if (resource.resourceType === 'OperationOutcome')
    return release.startsWith('r4') ? resource : outcomeIn(resource as OperationOutcome, release);
  if (resource.resourceType !== 'Bundle')
    return withAttachmentUrls(resource, (url) => rebased(url, bases));

  const { link, entry } = resource as Bundle;
  return {
    ...resource,
    link: link?.map((item) => ({ ...item, url: rebased(item.url, bases) })),
    entry: entry?.map((item) => entryIn(item, release, bases)),
  } as Bundle;
}

function entryIn(entry: BundleEntry, release: Release, bases: Bases): BundleEntry {
  const fullUrl = entry.fullUrl && rebased(entry.fullUrl, bases);
  const [resource, outcome] = [entry.resource, entry.response?.outcome].map(
    (item) => item && adapted(item, release, bases),
  ) as [Resource?, OperationOutcome?];
  const respond = (own?: OperationOutcome): BundleEntry['response'] =>
    entry.response && { ...entry.response, outcome: own };
  if (release !== 'dstu2') return { ...entry, fullUrl, resource, response: respond(outcome) };

  // DSTU2 has the outcome in the place of the resource, and a fullUrl with any resource and only then.
  if (resource)
    return { ...entry, fullUrl: fullUrl ?? newUrn(), resource, response: respond(outcome) };
  return { ...entry, fullUrl: outcome && newUrn(), resource: outcome, response: respond() };
}

function outcomeIn(outcome: OperationOutcome, release: Release): OperationOutcome {
  const issue = outcome.issue.map((item) => {
    const { expression, ...rest } = item as { expression?: string[] };
    const places = expression?.map((path) =>
      PLACES.reduce((soFar, place) => soFar.replace(...place), path),
    );
    return { ...rest, [release === 'dstu2' ? 'location' : 'expression']: places };
  });
  return { ...outcome, issue };
}

function newUrn(): string {
  return `urn:uuid:${randomUUID()}`;
}
