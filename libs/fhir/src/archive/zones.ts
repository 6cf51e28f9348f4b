import { isObject } from '#documents';
import type { Schema } from '../definitions/schema.js';

const ZONELESS = /^\d{4}-\d\d-\d\dT[\d:.]+$/;

/**
 * Gives a zone to each time that has none, in place. Every release asks for one, but DSTU1's schema
 * did not, and its own examples have none. The resource is not yet known to be valid.
 */
export function addZones(node: unknown, type: string, schema: Schema, zone: () => string): void {
  if (!isObject(node)) return;
  const own = type === 'Resource' ? node.resourceType : type;
  if (typeof own !== 'string' || (type === 'Resource' && !schema.isResource(own))) return;
  for (const [key, value] of Object.entries(node)) {
    const held = schema.definitionOf(own).properties.get(key)?.type;
    const isTime = held === 'dateTime' || held === 'instant';
    if (isTime && typeof value === 'string' && ZONELESS.test(value)) node[key] = value + zone();
    else if (held) for (const item of [value].flat()) addZones(item, held, schema, zone);
  }
}
