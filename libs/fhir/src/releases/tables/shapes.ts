// The ways in which one element has changed its shape between releases.
import { ATTACHED, ATTACHED_AS, type Coding } from '#documents';
import {
  extendedNode,
  itemsAt,
  omit,
  propertiesFor,
  takeFromNode,
  type Item,
  type Node,
} from '../engine/items.js';
import type { Reading, Reshape, Restate } from '../engine/mapping.js';

const nodeOf = ({ value }: Item): Node => value as Node;

/** The type of a reading is its element's, so only that of a part matters. */
const whole = (value: Node): Item => ({ type: 'Element', value });

function partOf(item: Item, name: string, type: string, restate: Restate): Item | undefined {
  const [part] = itemsAt(nodeOf(item), name, type);
  return part && restate(part);
}

function around(name: string): Reading {
  return (item, restate) => whole(propertiesFor(name, [restate(item)]));
}

/** R4 has the value as one part of a larger element. */
export function into(name: string, type: string): Reshape {
  return { up: around(name), down: (item, restate) => partOf(item, name, type, restate) };
}

/** The release has the value as one part of a larger element. */
export function outOf(name: string, type: string): Reshape {
  const { up, down } = into(name, type);
  return { up: down, down: up };
}

/** A CodeableConcept where R4 has a code. Each of R4's codes is written as its coding here. */
export function concept(codings: Readonly<Record<string, Coding>>): Reshape {
  const rows = Object.entries(codings);
  return {
    up: (item) => {
      const { coding = [] } = item.value as { coding?: Coding[] };
      const [value] =
        rows.find(([, { system, code }]) =>
          coding.some((given) => given.code === code && (given.system ?? system) === system),
        ) ?? [];
      return value === undefined ? undefined : { type: 'code', value };
    },
    down: ({ value }) => {
      const [, coding] = rows.find(([code]) => code === value) ?? [];
      return coding && { type: 'CodeableConcept', value: { coding: [{ ...coding }] } };
    },
  };
}

/** `related` had an identifier beside its reference, until a Reference could hold one. */
export const RELATED: Reshape = {
  up: (item, restate) => {
    const identifier = partOf(item, 'identifier', 'Identifier', restate)?.value;
    const reference = partOf(item, 'ref', 'Reference', restate)?.value as Node | undefined;
    return { type: 'Reference', value: { ...reference, ...(identifier ? { identifier } : {}) } };
  },
  down: (item, restate) => {
    const identifier = partOf(item, 'identifier', 'Identifier', restate)?.value;
    const rest = omit(nodeOf(item), 'identifier');
    const isEmpty = Object.keys(rest).every((key) => key === 'id');
    return whole({
      ...(identifier ? { identifier } : {}),
      ...(!isEmpty && { ref: restate({ type: 'Reference', value: rest }).value }),
    });
  },
};

/**
 * A manifest's member was a reference or an attachment. In R4 the attachment rides on a Reference,
 * which also names the document that the attachment has become.
 */
export const MEMBER: Reshape = {
  up: (item, restate) => {
    const valueAttachment = partOf(item, 'pAttachment', 'Attachment', restate)?.value;
    if (!valueAttachment) return partOf(item, 'pReference', 'Reference', restate);
    const [[stored = {}]] = takeFromNode(nodeOf(item), ATTACHED_AS);
    const reference = partOf(whole(stored), 'valueReference', 'Reference', restate)?.value ?? {};
    const value = extendedNode(reference as Node, { url: ATTACHED, valueAttachment });
    return { type: 'Reference', value };
  },
  down: (item, restate) => {
    const [[attached = {}], rest] = takeFromNode(nodeOf(item), ATTACHED);
    const pAttachment = partOf(whole(attached), 'valueAttachment', 'Attachment', restate)?.value;
    if (!pAttachment) return around('pReference')(item, restate);
    if (Object.keys(rest).every((key) => key === 'id')) return whole({ pAttachment });
    const valueReference = restate({ type: 'Reference', value: rest }).value;
    return whole({ extension: [{ url: ATTACHED_AS, valueReference }], pAttachment });
  },
};
