// A resource that a release lacks, or that has no mapping, is written as a Basic. All its elements
// then travel in extensions, and a reference to it does too, where a Basic may not be referred to.
import { isDeepStrictEqual } from 'node:util';
import { isResourceType } from '../../definitions/definitions.js';
import type { Direction } from './direction.js';
import type { Node } from './items.js';

export function standInCode(type: string): Node {
  return { coding: [{ system: 'urn:cartulary:resource-type', code: type }] };
}

/** The type that a resource is written as. */
export function typeFor({ resourceType, code }: Node, direction: Direction): string {
  const type = String(resourceType);
  const { resources, basic = 'Basic' } = direction.mapping;
  if (!direction.isUp) return direction.maps(type) && type !== 'Basic' ? type : basic;
  if (type !== basic) return resources?.[type] ?? type;

  const named = (code as { coding?: Node[] } | undefined)?.coding?.[0]?.code;
  const isMarked = isResourceType(named) && isDeepStrictEqual(code, standInCode(named));
  return isMarked && !direction.maps(named) ? named : 'Basic';
}
