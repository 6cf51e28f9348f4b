// A manifest may hold a document's bytes itself: as an attachment, or in a contained document.
import { v5 as uuidv5, v7 as uuidv7 } from 'uuid';
import {
  containedTarget,
  heldAttachments,
  isHeldElsewhere,
  isManifest,
  withAttachment,
  type Attachment,
  type DocumentManifest,
  type DocumentReference,
  type Reference,
} from '#documents';
import { apartFrom, compact, containing, documentFor } from '#fhir';
import type { Interaction } from './interaction.js';

/** Gives each such document an interaction of its own, so that it is stored as any other is. */
export function withHeldDocuments(interactions: Interaction[]): Interaction[] {
  const implied: Interaction[] = [];
  const sent = interactions.map((interaction) => {
    const { resource } = interaction;
    if (!resource || !isManifest(resource)) return interaction;
    const known = implied.length;
    const content = resource.content.map((member, i) => {
      const [attachment] = heldAttachments(member, resource);
      if (!attachment || isHeldElsewhere(member, resource)) return member;
      const document = documentAt(i, attachment, resource, interaction);
      implied.push(document);
      return pointingTo(document, member, attachment);
    });
    if (implied.length === known) return interaction;
    return {
      ...interaction,
      resource: compact(containing({ ...resource, content }, resource.contained)),
    };
  });
  return [...sent, ...implied];
}

function documentAt(
  position: number,
  attachment: Attachment,
  manifest: DocumentManifest,
  { id: manifestId, criteria, path, fullUrl }: Interaction,
): Interaction {
  const member = manifest.content[position] ?? {};
  const contained = containedTarget(member, manifest) as DocumentReference | undefined;
  const resource = contained ? apartFrom(contained, manifest) : documentFor(attachment, manifest);
  // A manifest that may be registered already must find the documents that it then made.
  const name = manifestId ?? criteria;
  const id = name
    ? uuidv5(JSON.stringify([name, position, resource.content]), uuidv5.URL)
    : uuidv7();
  return {
    action: 'create',
    type: 'DocumentReference',
    id,
    criteria: name && `_id=${id}`,
    path: contained
      ? `${path}.contained[${manifest.contained?.indexOf(contained) ?? 0}]`
      : `${path}.content[${position}]`,
    // Its relative links start from the manifest's base.
    fullUrl: fullUrl
      ?.match(/^https?:.*\/(?=DocumentManifest\/)/)?.[0]
      .concat(`DocumentReference/${id}`),
    resource,
    isImplied: true,
  };
}

/** The registry fills the attachment in again, from the document as it is stored. */
function pointingTo(
  { id = '' }: Interaction,
  member: Reference,
  attachment: Attachment,
): Reference {
  const pointer = { ...member, reference: `DocumentReference/${id}` };
  return compact(withAttachment(pointer, compact({ ...attachment, data: undefined })));
}
