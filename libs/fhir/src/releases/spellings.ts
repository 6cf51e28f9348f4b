// What senders of older releases write that means something plain, and that the tables would refuse.
import { isObject } from '#documents';
import type { Schema } from '../definitions/schema.js';
import { XHTML_NAMESPACE } from '../xml/tree.js';

const STATUS_SPELLINGS = [
  ['superseded', 'superceded'],
  ['entered-in-error', 'entered in error'],
];

/** Every spelling of a set's or a document's status, today's first. */
export function spellingsOf(status: unknown): string[] {
  return STATUS_SPELLINGS.find((spellings) => spellings.includes(status as string)) ?? [];
}

/** Mends, in place, JSON that is not yet known to be valid. */
export function mend(node: unknown, schema: Schema): void {
  if (Array.isArray(node)) for (const item of node) mend(item, schema);
  if (!isObject(node)) return;
  // These are XML's comments, which are not kept either.
  delete node.fhir_comments;
  for (const [key, value] of Object.entries(node)) {
    const sides = [value].flat();
    const hadComments =
      key.startsWith('_') && sides.some((side) => isObject(side) && 'fhir_comments' in side);
    mend(value, schema);
    if (hadComments) dropIfEmpty(node, key);
  }

  if (typeof node.div === 'string')
    node.div = node.div.replace(
      /^(\s*<div)(?=[\s>])(?![^>]*\sxmlns=)/,
      `$1 xmlns="${XHTML_NAMESPACE}"`,
    );

  const type = node.resourceType;
  if ((type === 'DocumentManifest' || type === 'DocumentReference') && 'status' in node) {
    const { valueSet = '' } = schema.definitionOf(type).properties.get('status')?.element ?? {};
    const codes = schema.codesOf(valueSet);
    node.status = spellingsOf(node.status).find((code) => codes.includes(code)) ?? node.status;
  }
}

function dropIfEmpty(node: Record<string, unknown>, key: string): void {
  const value = node[key];
  const sides = [value]
    .flat()
    .map((side) => (isObject(side) && Object.keys(side).length === 0 ? null : side));
  if (sides.every((side) => side === null)) Reflect.deleteProperty(node, key);
  else if (Array.isArray(value)) node[key] = sides;
}
