import type { Attachment, DocumentManifest, DocumentReference } from '#documents';
import { compact, orNothing } from '../mhd/carry.js';
import { containing } from '../structure/containment.js';

/** A document for bytes that a manifest holds with no more said. */
export function documentFor(attachment: Attachment, manifest: DocumentManifest): DocumentReference {
  return apartFrom(
    { resourceType: 'DocumentReference', status: 'current', content: [{ attachment }] },
    manifest,
  );
}

/** A document that a manifest held, to stand by itself. It has the manifest's patient and labels. */
export function apartFrom(held: DocumentReference, manifest: DocumentManifest): DocumentReference {
  const document = {
    ...held,
    id: undefined,
    meta: orNothing({ ...held.meta, security: manifest.meta?.security }),
    subject: held.subject ?? manifest.subject,
  };
  return structuredClone(compact(containing(document, manifest.contained)));
}
