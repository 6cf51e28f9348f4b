// An archive as the transactions that would have made it: each set in turn, and then the statuses.
import {
  isDocument,
  isFiled,
  isList,
  isManifest,
  isSet,
  isShared,
  Refusal,
  type Resource,
} from '#documents';
import type { Bundle, BundleEntry } from '../resources.js';
import { spanOf } from '../time.js';
import { noteObstacles, predecessorsOf, settleSuccessions, statusOf } from './history.js';
import { holdingsIn, type Holding } from './holdings.js';
import type { Note } from './read-archive.js';
import { creation, isWhole, noteUnkept, transaction } from './submissions.js';

/** Well within the limit on the entries of one request. */
const CHUNK = 1000;

export function asSubmissions(archive: Resource, note: Note): Bundle[] {
  if (isWhole(archive)) {
    const message = `A ${(archive as Bundle).type} bundle stands as a whole: convert it without --split.`;
    throw Refusal.of('invalid', 'not-supported', message);
  }
  const holdings = holdingsIn(archive, note);
  noteUnkept(
    holdings.map(({ resource }) => resource),
    note,
  );
  for (const [link, target] of holdings.flatMap(({ links }) => links))
    link.url = hasOwnId(target) ? referenceTo(target) : target.fullUrl;

  settleSuccessions(holdings, note);
  noteObstacles(holdings, note);
  const sets = inOrder(groupsOf(holdings)).map(withWhatIsNamed);
  const sent = new Set(sets.flat());
  const others = chunked(holdings.filter((holding) => !sent.has(holding))).map(withWhatIsNamed);
  const changed = holdings.filter(
    ({ resource }) => isShared(resource) && resource.status !== 'current',
  );
  return [
    ...[...others, ...sets].map((group) => transaction(group.map(entryFor))),
    ...chunked(changed).map((group) => transaction(group.map(statusChange))),
  ];
}

/** A later request can name such a record. The others are sent again with each that names them. */
function hasOwnId({ resource, condition }: Holding): boolean {
  return resource.resourceType !== 'Binary' && !condition;
}

function referenceTo({ resource, uuid }: Holding): string {
  return `${resource.resourceType}/${uuid}`;
}

/** Each set with what it was the first to list, oldest first, and each record that none lists. */
function groupsOf(holdings: Holding[]): Holding[][] {
  const timeOf = ({ resource }: Holding): number => {
    const time = isManifest(resource)
      ? resource.created
      : (isList(resource) || isDocument(resource)) && resource.date;
    return spanOf(time || '')?.start ?? 0;
  };
  const filed = holdings
    .filter(({ resource }) => isFiled(resource))
    .sort((a, b) => timeOf(a) - timeOf(b));
  const free = new Set(filed.filter(({ resource }) => !isSet(resource)));
  const alone = new Set<Holding>();
  const sets = filed
    .filter(({ resource }) => isSet(resource))
    .map((set) => {
      const listed = set.links.flatMap(([{ path }, target]) =>
        /^\.(content|entry)\[/.test(path) ? target : [],
      );
      // Withdrawing a set withdraws what it brought, and no set can bring what it also replaces.
      for (const member of listed)
        if (statusOf(set) === 'entered-in-error' && statusOf(member) !== statusOf(set))
          alone.add(member);
      for (const [, old] of listed.flatMap(predecessorsOf))
        if (listed.includes(old)) alone.add(old);
      return [set, ...listed.filter((member) => !alone.has(member) && free.delete(member))];
    });
  return [...sets, ...[...free].map((holding) => [holding])];
}

/** What a record names must be registered before it, and be replaced only after it. */
function inOrder(groups: Holding[][]): Holding[][] {
  const groupOf = new Map(groups.flatMap((group) => group.map((holding) => [holding, group])));
  const [seen, ordered] = [new Set<Holding[]>(), new Array<Holding[]>()];
  const namers = new Map<Holding, Holding[][]>();
  for (const group of groups)
    for (const [{ path }, target] of group.flatMap(({ links }) => links))
      if (/^\.(content|entry|relatesTo)\[/.test(path))
        namers.set(target, [...(namers.get(target) ?? []), group]);
  const visit = (group: Holding[] | undefined): void => {
    if (!group || seen.has(group)) return;
    seen.add(group);
    for (const [{ path }, target] of group.flatMap(({ links }) => links))
      if (!/\.related\[/.test(path)) visit(groupOf.get(target));
    for (const [, old] of group.flatMap(predecessorsOf)) namers.get(old)?.forEach(visit);
    ordered.push(group);
  };
  groups.forEach(visit);
  return ordered;
}

function withWhatIsNamed(group: Holding[]): Holding[] {
  const all = new Set(group);
  for (const { links } of all)
    for (const [, target] of links) if (!isFiled(target.resource)) all.add(target);
  return [...all];
}

function entryFor(holding: Holding): BundleEntry {
  if (!hasOwnId(holding)) return creation(holding);
  const { resource, uuid: id } = holding;
  return {
    fullUrl: `urn:uuid:${id}`,
    resource: { ...resource, id, ...(isShared(resource) && { status: 'current' }) },
    request: { method: 'PUT', url: referenceTo(holding) },
  };
}

function statusChange(holding: Holding): BundleEntry {
  const { resourceType, status } = holding.resource as Resource & { status: string };
  const part = [
    { name: 'type', valueCode: 'replace' },
    { name: 'path', valueString: `${resourceType}.status` },
    { name: 'value', valueCode: status },
  ];
  const resource = { resourceType: 'Parameters', parameter: [{ name: 'operation', part }] };
  const request = { method: 'PATCH', url: referenceTo(holding) };
  return { fullUrl: `urn:uuid:${holding.uuid}`, resource, request };
}

function chunked<Item>(items: Item[]): Item[][] {
  const length = Math.ceil(items.length / CHUNK);
  return Array.from({ length }, (_, i) => items.slice(i * CHUNK, (i + 1) * CHUNK));
}
