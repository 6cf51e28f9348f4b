// The documents that a manifest held itself, and that the repository has made entries of.
import { isDeepStrictEqual } from 'node:util';
import {
  attachmentOn,
  isManifest,
  localId,
  violation,
  withAttachment,
  type Attachment,
  type DocumentReference,
  type Reference,
} from '#documents';
import { linksOfEntry } from '#fhir';
import { HISTORY, historyId } from '../records/collections.js';
import type { ResolvedEntry } from './conditions.js';
import type { Ledger } from './ledger.js';

async function documentAt(
  ledger: Ledger,
  member?: Reference,
): Promise<DocumentReference | undefined> {
  const id = localId('DocumentReference', member?.reference);
  return (await ledger.load('DocumentReference', id))?.after.resource;
}

/** A manifest that is sent again means the documents that it made the first time. It changes `entries`. */
export async function matchHeldDocuments(ledger: Ledger, entries: ResolvedEntry[]): Promise<void> {
  const held = new Map(
    entries
      .filter(({ isImplied }) => isImplied)
      .map((entry) => [`DocumentReference/${entry.id}`, entry]),
  );
  if (held.size === 0) return;

  const moved = new Map<string, string>();
  const contained: [ResolvedEntry, DocumentReference[]][] = [];
  for (const { resource, id } of entries) {
    if (!resource || !isManifest(resource)) continue;
    const registered = (await ledger.load('DocumentManifest', id))?.before?.resource.content ?? [];
    for (const [i, member] of resource.content.entries()) {
      const entry = held.get(member.reference ?? '');
      const versions = entry ? await firstAndLast(ledger, registered[i]) : [];
      const known = versions.find((version) =>
        isDeepStrictEqual(contentOf(version), contentOf(entry?.resource as DocumentReference)),
      );
      if (!entry || !known?.id) continue;
      Object.assign(entry, { id: known.id, matched: true });
      moved.set(member.reference ?? '', `DocumentReference/${known.id}`);
      if (!attachmentOn(member)) contained.push([entry, versions]);
    }
  }
  for (const link of entries.flatMap(linksOfEntry)) link.url = moved.get(link.url) ?? link.url;

  // A contained document says more than its bytes, and a change to that must not be passed over.
  for (const [{ resource, id, path }, versions] of contained) {
    const sent = meaningOf(resource as DocumentReference);
    if (!versions.some((version) => isDeepStrictEqual(meaningOf(version), sent)))
      ledger.report(violation.otherThanStored(path, `DocumentReference/${id}`));
  }
}

/** A member's document as it is, and as it was first registered. */
async function firstAndLast(ledger: Ledger, member?: Reference): Promise<DocumentReference[]> {
  const last = await documentAt(ledger, member);
  if (!last?.id) return [];
  const first = await ledger.transaction.get(HISTORY, historyId(last.resourceType, last.id, 1));
  return first ? [last, first.resource as DocumentReference] : [last];
}

/** Bytes that are sent again have another URL. */
function contentOf({ content }: DocumentReference): object[] {
  return content.map((item) => ({ ...item, attachment: { ...item.attachment, url: undefined } }));
}

function meaningOf(document: DocumentReference): object {
  const meta = { ...document.meta, versionId: undefined, lastUpdated: undefined };
  return { ...document, id: undefined, meta, content: contentOf(document) };
}

/**
 * A member that was sent as an attachment is read as one. It says just what its stored document
 * does, so that it can neither hold bytes nor point to any others.
 */
export async function fillAttachments(ledger: Ledger): Promise<void> {
  for (const set of ledger.all('DocumentManifest')) {
    const { resource } = set.after;
    const was = set.before?.resource.content;
    if (isDeepStrictEqual(resource.content, was) || !resource.content.some(attachmentOn)) continue;

    const content = resource.content.map(async (member, i) => {
      const sent = attachmentOn(member);
      const stored = sent && (await documentAt(ledger, member))?.content[0]?.attachment;
      if (!sent || !stored) return member;
      const shown = attachmentOn(was?.[i] ?? {});
      if (!isPartOf(sent, stored) && !isPartOf(sent, shown))
        ledger.report(
          violation.otherThanStored(`${set.path}.content[${i}]`, member.reference ?? ''),
        );
      return withAttachment(member, shown ?? stored);
    });
    ledger.change(set, { resource: { ...resource, content: await Promise.all(content) } });
  }
}

function isPartOf(part: Attachment, whole: object = {}): boolean {
  return isDeepStrictEqual({ ...whole, ...part }, { ...whole });
}
