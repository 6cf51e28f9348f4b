import type { DocumentReference, Relationship } from '../models/document-reference.js';
import { localId } from '../references.js';

/** The ids of the documents that `document` relates to in the given way. */
export function targetsOf(document: DocumentReference, relationship: Relationship): string[] {
  return (document.relatesTo ?? [])
    .filter(({ code }) => code === relationship)
    .flatMap(({ target }) => localId('DocumentReference', target.reference) ?? []);
}

/** R6. A document that transforms and replaces one target (XFRM_RPLC) is a new original. */
export function isTransformation(document: DocumentReference): boolean {
  const replaced = targetsOf(document, 'replaces');
  return targetsOf(document, 'transforms').some((id) => !replaced.includes(id));
}

/** R7, R8: addenda and transformations fall with their target. Signatures do not. */
export function fallsWithTarget(relationship: Relationship): boolean {
  return relationship === 'appends' || relationship === 'transforms';
}
