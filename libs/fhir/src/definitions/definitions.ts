// R4, in which every record is stored.
import generated from './r4.generated.json' with { type: 'json' };
import { Schema, type ElementRow, type TypeDefinition } from './schema.js';

export { elementName, isPrimitive } from './schema.js';
export type { ElementRow, Property, TypeDefinition } from './schema.js';

const patterns: Record<string, string> = generated.patterns;

export const R4 = new Schema(generated);

export const RESOURCE_TYPES = R4.resources;

export function isResourceType(name: unknown): name is string {
  return R4.isResource(name);
}

export function patternOf(primitive: string): RegExp {
  return new RegExp(`^(?:${patterns[primitive] ?? ''})$`);
}

export function codesOf(valueSet: string): readonly string[] {
  return R4.codesOf(valueSet);
}

export function jsonName(element: ElementRow, type: string): string {
  return R4.jsonName(element, type);
}

export function definitionOf(type: string): TypeDefinition {
  return R4.definitionOf(type);
}
