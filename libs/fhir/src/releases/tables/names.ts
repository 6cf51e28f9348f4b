import { takeFromNode, type Node } from '../engine/items.js';
import type { Hook } from '../engine/mapping.js';

function furtherParts(name: Node, url: string): string {
  return takeFromNode(name, url)[0]
    .flatMap(({ valueString }) => (valueString as string | undefined) ?? [])
    .join(' ');
}

/** A family name was a list of parts. R4 has them all in one, and the later ones carried as well. */
export const FAMILY: Hook = {
  up(name, carrierOf) {
    const further = furtherParts(name, carrierOf('family'));
    const { family } = name as { family?: string };
    return further ? { ...name, family: family ? `${family} ${further}` : further } : name;
  },

  down(name, carrierOf) {
    const further = furtherParts(name, carrierOf('family'));
    const { family = '', ...rest } = name as { family?: string };
    if (!further) return name;
    if (family === further) return rest;
    if (family.endsWith(` ${further}`))
      return { ...name, family: family.slice(0, -further.length - 1) };
    // The name has been changed, and the parts are those of the old one.
    return takeFromNode(name, carrierOf('family'))[1];
  },
};
