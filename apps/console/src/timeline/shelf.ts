import { documentTitle, referenceTo, setTitle } from '#client';
import type {
  DocumentManifest,
  DocumentReference,
  Reference,
  Relationship,
  Resource,
} from '#documents';
import { supersededBy } from '#documents/models/older-elements';
import { namesOf } from '#documents/references';
import { membership } from './strangers.js';

type Shared = DocumentManifest | DocumentReference;

/** How one record stands to another, from the side of the first. */
export interface Relation {
  code: Relationship;
  words: string;
  /** Absent if it is not among the records at hand. */
  other?: Shared;
  target: Reference;
  /** Whether it is the other that says so. */
  isLater: boolean;
}

const WORDS = {
  replaces: ['Replaces', 'Replaced by'],
  appends: ['Addendum to', 'Has the addendum'],
  transforms: ['Another form of', 'Also in the form'],
  signs: ['Signs', 'Signed by'],
} as const;

/** The records that a search brought, and how they relate. Only the later of two says that they do. */
export class Shelf {
  private readonly byReference: Map<string, Resource>;
  private readonly reverse = new Map<string, Relation[]>();

  constructor(
    readonly records: readonly Resource[],
    private readonly strangers: readonly string[],
  ) {
    this.byReference = new Map(records.map((record) => [referenceTo(record), record]));
    for (const record of this.byReference.values()) {
      for (const { code, target } of linksOf(record)) {
        const [name = ''] = namesOf(target, record);
        const relation = {
          code,
          words: WORDS[code][1],
          other: record as Shared,
          target: { reference: referenceTo(record) },
          isLater: true,
        };
        this.reverse.set(name, [...(this.reverse.get(name) ?? []), relation]);
      }
    }
  }

  at(reference: Reference, owner: Resource): Resource | undefined {
    return this.byReference.get(namesOf(reference, owner)[0] ?? '');
  }

  /** Whether a document is about someone other than the patient of a set that lists it. */
  isStranger(set: DocumentManifest, document: DocumentReference): boolean {
    return this.strangers.includes(membership(set, document));
  }

  relationsOf(record: Shared): Relation[] {
    const own = linksOf(record).map(({ code, target }) => ({
      code,
      words: WORDS[code][0],
      other: this.at(target, record) as Shared | undefined,
      target,
      isLater: false,
    }));
    return [...(this.reverse.get(referenceTo(record)) ?? []), ...own];
  }
}

export function titleOf(record: Shared): string {
  return record.resourceType === 'DocumentManifest' ? setTitle(record) : documentTitle(record);
}

/** When a set was submitted, or a document written. A later version's time is that of the change. */
export function dateOf(record: Shared): string | undefined {
  const { versionId, lastUpdated } = record.meta ?? {};
  const own =
    record.resourceType === 'DocumentManifest'
      ? record.created
      : (record.content[0]?.attachment.creation ?? record.date);
  return own ?? (versionId === '1' ? lastUpdated : undefined);
}

function linksOf(record: Resource): { code: Relationship; target: Reference }[] {
  if (record.resourceType === 'DocumentManifest')
    return supersededBy(record as DocumentManifest).map((target) => ({ code: 'replaces', target }));
  return record.resourceType === 'DocumentReference'
    ? ((record as DocumentReference).relatesTo ?? [])
    : [];
}
