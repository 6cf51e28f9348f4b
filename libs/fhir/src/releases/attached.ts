import {
  CONFIDENTIALITY,
  extensionsAt,
  type Attachment,
  type Coding,
  type DocumentManifest,
  type DocumentReference,
} from '#documents';
import { compact, orNothing } from '../mhd/carry.js';
import { containing } from '../structure/containment.js';

/** A document for bytes that a manifest holds with no more said, but perhaps their own labels. */
export function documentFor(
  attachment: Attachment,
  manifest: DocumentManifest,
  security?: Coding[],
): DocumentReference {
  const content = [{ attachment }];
  return apartFrom(
    { resourceType: 'DocumentReference', meta: { security }, status: 'current', content },
    manifest,
  );
}

/** A document that a manifest held, to stand by itself. It has the manifest's patient and labels. */
export function apartFrom(held: DocumentReference, manifest: DocumentManifest): DocumentReference {
  const security = [held, manifest].flatMap(({ meta }) => meta?.security ?? []);
  const labels = extensionsAt(manifest, CONFIDENTIALITY).flatMap(
    (item) => item.valueCodeableConcept ?? [],
  );
  const document = {
    ...held,
    id: undefined,
    meta: orNothing({ ...held.meta, security }),
    subject: held.subject ?? manifest.subject,
    securityLabel: [...(held.securityLabel ?? []), ...labels],
  };
  return structuredClone(compact(containing(document, manifest.contained)));
}
