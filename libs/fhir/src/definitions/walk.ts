import { isObject, type Resource } from '#documents';
import { definitionOf, isPrimitive } from './definitions.js';

/** `targets` are the resource types that a Reference may point to. They are absent for any. */
export type Visitor = (
  node: Record<string, unknown>,
  type: string,
  path: string,
  targets?: readonly string[],
) => void;

/** Shows `visit` every object in a valid resource, with its FHIR type and its FHIRPath. */
export function walk(resource: Resource, path: string, visit: Visitor): void {
  const descend = (node: unknown, declared: string, at: string, targets?: string[]): void => {
    if (!isObject(node)) return;
    const type = declared === 'Resource' ? String(node.resourceType) : declared;
    visit(node, type, at, targets);

    const { properties } = definitionOf(type);
    for (const key of Object.keys(node)) {
      const value = node[key];
      if (typeof value !== 'object') continue;
      const name = key.startsWith('_') ? key.slice(1) : key;
      const property = properties.get(name);
      if (!property) continue;
      const inner = isPrimitive(property.type) ? 'Element' : property.type;
      const allowed = property.element.targets;
      if (!Array.isArray(value)) descend(value, inner, `${at}.${name}`, allowed);
      else value.forEach((item, i) => descend(item, inner, `${at}.${name}[${i}]`, allowed));
    }
  };
  descend(resource, 'Resource', path);
}
