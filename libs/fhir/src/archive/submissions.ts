// An archive as requests. Each record is new to the server: none overwrites another by its old id.
import { isFiled, isRecordType, isSet, isShared, type Resource } from '#documents';
import { compact } from '../mhd/carry.js';
import { bundle, type Bundle, type BundleEntry } from '../resources.js';

import { holdingsIn, type Holding } from './holdings.js';
import type { Note } from './read-archive.js';

/** These are requests already, or mean something else than a number of records. */
const WHOLE = ['transaction', 'batch', 'document', 'message'];

export function isWhole(archive: Resource): boolean {
  return archive.resourceType === 'Bundle' && WHOLE.includes((archive as Bundle).type);
}

/** One transaction with all that the archive holds, as it holds it. */
export function asSubmission(archive: Resource, note: Note): Resource {
  if (isWhole(archive)) return archive;
  const holdings = holdingsIn(archive, note);
  // A relative link would find an entry only by a fullUrl that ends as it does.
  for (const [link, target] of holdings.flatMap(({ links }) => links))
    if (!target.fullUrl.endsWith(`/${link.url}`)) link.url = target.fullUrl;

  const resources = holdings.map(({ resource }) => resource);
  noteUnkept(resources, note);
  const listed = new Set(
    holdings.flatMap(({ resource, links }) =>
      isSet(resource) ? links.map(([, target]) => target.resource) : [],
    ),
  );
  const sets = resources.filter(isSet).length;
  const isOneSet =
    sets === 0 ||
    (sets === 1 && resources.every((item) => !isFiled(item) || isSet(item) || listed.has(item)));
  if (!isOneSet || resources.some((item) => isShared(item) && item.status !== 'current'))
    note(
      'A server takes one set at a time, and only what is current. To submit this, convert it with --split.',
    );
  return transaction(holdings.map(creation));
}

export function noteUnkept(resources: Resource[], note: Note): void {
  const types = new Set(resources.map(({ resourceType }) => resourceType));
  for (const type of types)
    if (type !== 'Binary' && !isRecordType(type))
      note(`A server keeps no ${type}, and will refuse its entry.`);
}

export function transaction(entries: BundleEntry[]): Bundle {
  return bundle({ type: 'transaction' }, entries);
}

export function creation({ fullUrl, resource, condition }: Holding): BundleEntry {
  const request = { method: 'POST', url: resource.resourceType, ifNoneExist: condition };
  return { fullUrl, resource, request: compact(request) };
}
