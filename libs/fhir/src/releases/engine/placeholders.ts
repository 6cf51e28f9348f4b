// An element that one release requires and another does not is written as absent for a reason.
import { isPrimitive, type ElementRow, type Schema } from '../../definitions/schema.js';
import { isSame, nodeOf, propertiesFor, type Item, type Node } from './items.js';

const ABSENT = 'http://hl7.org/fhir/StructureDefinition/data-absent-reason';

function placeholderFor({ types: [type = ''] }: ElementRow, schema: Schema): Item {
  const absent = { extension: [{ url: ABSENT, valueCode: 'unknown' }] };
  if (isPrimitive(type)) return { type, extras: absent };
  const required = schema.definitionOf(type).elements.filter((element) => element.required);
  const items = new Map(required.map((element) => [element, [placeholderFor(element, schema)]]));
  return { type, value: { ...absent, ...nodeOf(items, type, schema) } };
}

export function isPlaceholder([item, other]: Item[], element: ElementRow, schema: Schema): boolean {
  const isBare = item && !other && (item.extras ?? (item.value as Node).extension) !== undefined;
  return Boolean(isBare) && isSame(item, placeholderFor(element, schema));
}

export function withRequired(node: Node, type: string, schema: Schema): Node {
  const has = (name: string): boolean => name in node || `_${name}` in node;
  const missing = schema
    .definitionOf(type)
    .elements.filter(({ required, attribute }) => required && !attribute)
    .filter((element) => !element.types.some((held) => has(schema.jsonName(element, held))));
  return missing.reduce((soFar, element) => {
    const item = placeholderFor(element, schema);
    return { ...soFar, ...propertiesFor(schema.jsonName(element, item.type), [item], element) };
  }, node);
}
