// The documents that a manifest held itself, and that the repository has made entries of.
import { isDeepStrictEqual } from 'node:util';
import {
  attachmentOn,
  isDocument,
  isManifest,
  localId,
  violation,
  withAttachment,
  type Attachment,
  type DocumentReference,
  type Reference,
} from '#documents';
import { linksOfEntry } from '#fhir';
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
  const contentOf = ({ content }: DocumentReference): Attachment[] =>
    content.map(({ attachment }) => ({ ...attachment, url: undefined }));

  const moved = new Map<string, string>();
  for (const { resource, id } of entries) {
    if (!resource || !isManifest(resource)) continue;
    const registered = (await ledger.load('DocumentManifest', id))?.before?.resource.content ?? [];
    for (const [i, { reference = '' }] of resource.content.entries()) {
      const entry = held.get(reference);
      const known = entry && (await documentAt(ledger, registered[i]));
      if (!known?.id || !entry?.resource || !isDocument(entry.resource)) continue;
      if (!isDeepStrictEqual(contentOf(entry.resource), contentOf(known))) continue;
      Object.assign(entry, { id: known.id, matched: true });
      moved.set(reference, `DocumentReference/${known.id}`);
    }
  }
  for (const link of entries.flatMap(linksOfEntry)) link.url = moved.get(link.url) ?? link.url;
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
          violation.otherAttachment(`${set.path}.content[${i}]`, member.reference ?? ''),
        );
      return withAttachment(member, shown ?? stored);
    });
    ledger.change(set, { resource: { ...resource, content: await Promise.all(content) } });
  }
}

function isPartOf(part: Attachment, whole: object = {}): boolean {
  return isDeepStrictEqual({ ...whole, ...part }, { ...whole });
}
