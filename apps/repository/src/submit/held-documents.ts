// A manifest may hold a document's bytes itself: as an attachment, or in a contained document.
import {
  containedTarget,
  heldAttachments,
  isElsewhere,
  isManifest,
  withAttachment,
  type DocumentManifest,
  type DocumentReference,
  type Reference,
  type Resource,
} from '#documents';
import { apartFrom, containing, documentFor, linksOf } from '#fhir';
import { place, type Placed } from './targets.js';

/**
 * An entry for each such document, so that it is stored as any other is. The manifests, whose links
 * must have been rewritten, are changed to refer to these.
 */
export function takeHeldDocuments(entries: readonly Placed[]): Placed[] {
  return entries.flatMap(({ resource, id, path }) =>
    resource && isManifest(resource) ? takeFrom(resource, id, path) : [],
  );
}

function takeFrom(manifest: DocumentManifest, manifestId: string, path: string): Placed[] {
  const entryAt = (at: string): Placed =>
    place({ action: 'create', type: 'DocumentReference', path: `${path}.${at}`, isImplied: true });
  const [attached, contained] = [new Array<Placed>(), new Map<Resource, Placed>()];

  manifest.content = manifest.content.map((member, i): Reference => {
    const held = heldAttachments(member, manifest);
    const [attachment] = held;
    if (!attachment || held.every(isElsewhere)) return member;
    const target = containedTarget(member, manifest) as Resource | undefined;
    if (target?.resourceType === 'DocumentReference') {
      const position = manifest.contained?.indexOf(target) ?? 0;
      if (!contained.has(target)) contained.set(target, entryAt(`contained[${position}]`));
      return member;
    }
    const entry = { ...entryAt(`content[${i}]`), resource: documentFor(attachment, manifest) };
    attached.push(entry);
    // The registry fills the attachment in again, from the document as it is stored.
    const pointer = { ...member, reference: `DocumentReference/${entry.id}` };
    return withAttachment(pointer, { contentType: attachment.contentType });
  });
  if (attached.length + contained.size === 0) return [];

  // Nothing may go on containing such a document, or its bytes would stay in a record.
  const moved = new Map([...contained].map(([{ id = '' }, entry]) => [`#${id}`, entry.id]));
  for (const link of linksOf(manifest, path)) {
    const id = moved.get(link.url);
    if (id) link.url = `DocumentReference/${id}`;
  }
  const lifted = [...contained].map(([document, entry]) => {
    for (const link of linksOf(document, ''))
      if (link.url === '#') link.url = `DocumentManifest/${manifestId}`;
    return { ...entry, resource: apartFrom(document as DocumentReference, manifest) };
  });
  manifest.contained = containing(manifest, manifest.contained).contained;
  if (!manifest.contained) delete manifest.contained;
  return [...attached, ...lifted];
}
