// A reference to a type that its element allows in one release and not in the other.
import { typeInUrl } from '#documents';
import type { ElementRow } from '../../definitions/schema.js';
import type { Pair } from './direction.js';
import { extendedNode, omit, takeFromNode, type Node } from './items.js';

/** HL7's extension for just this. */
const ALTERNATE = 'http://hl7.org/fhir/StructureDefinition/alternate-reference';

/** The type of each contained resource in the source and in the target, by its `#id`. */
export type Contained = ReadonlyMap<unknown, [from: string, to: string]>;

/** Restates a Reference with `restate`, moving its target into or out of the extension. */
export function retargeted(
  reference: Node,
  { from, to }: Pair,
  contained: Contained,
  restate: (reference: Node) => Node,
): Node {
  const typesOf = ({ reference: url = '', type }: Node): (string | undefined)[] => {
    const shown = typeInUrl(url as string) ?? (type as string | undefined)?.split('/').at(-1);
    return contained.get(url) ?? [shown, shown];
  };
  const isLost = (
    a: ElementRow,
    b: ElementRow,
    [here = '', there = '']: (string | undefined)[],
  ): boolean => a.targets?.includes(here) === true && b.targets?.includes(there) === false;

  if (isLost(from, to, typesOf(reference))) {
    const rest = omit(reference, 'reference', 'type');
    const target = omit(reference, ...Object.keys(rest).map((key) => key.replace(/^_/, '')));
    return extendedNode(restate(rest), { url: ALTERNATE, valueReference: restate(target) });
  }
  const [[alternate, another], rest] = takeFromNode(reference, ALTERNATE);
  const target = alternate?.valueReference && restate(alternate.valueReference as Node);
  if (!target || another || 'reference' in rest) return restate(reference);
  const isHome = isLost(to, from, typesOf(target as Node).toReversed());
  return isHome ? { ...(target as Node), ...restate(rest) } : restate(reference);
}
