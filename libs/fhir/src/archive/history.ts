// An archive's statuses were reached step by step. Replayed at once, some of its links would undo them.
import {
  extensionsAt,
  fallsWithTarget,
  isDocument,
  isManifest,
  isShared,
  SUPERSEDES,
  type Party,
  type Reference,
  type Shared,
} from '#documents';
import { compact } from '../mhd/carry.js';
import type { Holding } from './holdings.js';
import type { Note } from './read-archive.js';

export function statusOf({ resource }: Holding): string | undefined {
  return isShared(resource) ? resource.status : undefined;
}

function replacing(record: Shared): Reference[] {
  return isManifest(record)
    ? extensionsAt(record, SUPERSEDES).flatMap(({ valueReference }) => valueReference ?? [])
    : (record.relatesTo ?? []).flatMap(({ code, target }) => (code === 'replaces' ? target : []));
}

/** The holdings that a document replaces or a set supersedes, each with the reference that says so. */
export function predecessorsOf({ resource, links }: Holding): [Reference, Holding][] {
  return (isShared(resource) ? replacing(resource) : []).flatMap((reference) => {
    const [, target] = links.find(([{ url }]) => url === reference.reference) ?? [];
    return target ? [[reference, target]] : [];
  });
}

/**
 * A server lets a record be superseded once, and for good. Where that is not how the archive ended,
 * the link is kept as one that has no effect. It changes the holdings.
 */
export function settleSuccessions(holdings: Holding[], note: Note): void {
  const isWithdrawn = (holding: Holding): number =>
    Number(statusOf(holding) === 'entered-in-error');
  const taken = new Set<Holding>();
  for (const holding of holdings.toSorted((a, b) => isWithdrawn(a) - isWithdrawn(b))) {
    for (const [reference, target] of predecessorsOf(holding)) {
      const obstacle =
        statusOf(target) === 'current'
          ? 'is still current'
          : taken.has(target) && 'has another successor';
      taken.add(target);
      if (!obstacle) continue;
      holding.resource = merelyRelated(holding.resource as Shared, reference);
      note(
        `${holding.fullUrl} takes the place of ${target.fullUrl}, which ${obstacle}. It is sent as only related to that.`,
      );
    }
  }
}

/** What no order of requests can rebuild. */
export function noteObstacles(holdings: Holding[], note: Note): void {
  const replaced = new Set(holdings.flatMap(predecessorsOf).map(([, old]) => old));
  for (const holding of holdings) {
    const { resource, fullUrl, links } = holding;
    const at = (pattern: RegExp): Holding[] =>
      links.flatMap(([{ path }, target]) => (pattern.test(path) ? target : []));
    const members = at(/^\.(content|entry)\[/);
    const relations = isDocument(resource) ? (resource.relatesTo ?? []) : [];
    const originals = relations.flatMap(({ code }, i) =>
      fallsWithTarget(code) ? at(new RegExp(String.raw`^\.relatesTo\[${i}\]`)) : [],
    );
    const obstacles: [isSo: boolean | undefined, consequence: string][] = [
      [
        statusOf(holding) === 'current' && originals.some((original) => replaced.has(original)),
        'adds to a document that was replaced, and will be superseded with that',
      ],
      [
        at(/^\.subject/).some((subject) =>
          (subject.resource as Party).link?.some(({ type }) => type === 'replaced-by'),
        ),
        'is about a patient who was merged into another, and will be refused: file it under the survivor',
      ],
      [
        members.some(
          (member) =>
            replaced.has(member) && predecessorsOf(member).some(([, old]) => members.includes(old)),
        ),
        'lists a document, its replacement and the replacement of that, and will be refused: take the oldest out',
      ],
      [
        resource.contained?.some((item) => isDocument(item) && item.status !== 'current'),
        'contains a document that is not current, and will be refused if it lists that',
      ],
    ];
    for (const [isSo, consequence] of obstacles) if (isSo) note(`${fullUrl} ${consequence}.`);
  }
}

function merelyRelated(record: Shared, reference: Reference): Shared {
  if (!isDocument(record)) {
    const extension = record.extension?.filter((item) => item.valueReference !== reference);
    return compact({
      ...record,
      extension,
      related: [...(record.related ?? []), { ref: reference }],
    });
  }
  const { related = [], ...context } = (record.context ?? {}) as { related?: Reference[] };
  const relatesTo = record.relatesTo?.filter(({ target }) => target !== reference);
  return compact({
    ...record,
    relatesTo,
    context: { ...context, related: [...related, reference] },
  });
}
