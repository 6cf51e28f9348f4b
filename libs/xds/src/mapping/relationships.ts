import type { Relationship } from '#documents';

const TYPE = 'urn:ihe:iti:2007:AssociationType:';

/** Each type of association between documents, and what FHIR's `relatesTo` says for it. */
export const RELATIONSHIP_TYPES: ReadonlyMap<string, readonly Relationship[]> = new Map([
  [`${TYPE}XFRM_RPLC`, ['transforms', 'replaces']],
  [`${TYPE}RPLC`, ['replaces']],
  [`${TYPE}XFRM`, ['transforms']],
  [`${TYPE}APND`, ['appends']],
  [`${TYPE}signs`, ['signs']],
]);

/** The fewest types that say all that one document is to another. */
export function typesFor(relationships: Relationship[]): string[] {
  const unsaid = new Set(relationships);
  return [...RELATIONSHIP_TYPES].flatMap(([type, codes]) => {
    if (!codes.every((code) => unsaid.has(code))) return [];
    for (const code of codes) unsaid.delete(code);
    return type;
  });
}
