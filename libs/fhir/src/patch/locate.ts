import { isObject, type Resource } from '#documents';
import { elementName, isPrimitive, type ElementRow, type Schema } from '../definitions/schema.js';

export type Node = Record<string, unknown>;

/** A value in a resource, and the place that holds it. The resource itself has no `parent`. */
export interface Place {
  value: unknown;
  type: string;
  schema: Schema;
  parent?: Place;
  key: string;
  index?: number;
}

/** Why a patch cannot be applied, as the end of a sentence. */
export class PatchFault extends Error {}

/** How many more elements a patch's paths may look at. */
export interface Allowance {
  visits: number;
}

const STRING = String.raw`'((?:[^'\\]|\\.)*)'`;

/** The steps of a path, each with what it selects from the places so far. */
const STEPS: [RegExp, (places: Place[], ...captured: string[]) => Place[]][] = [
  [/^\[(\d+)\]/, (places, index) => places.slice(Number(index), Number(index) + 1)],
  [/^\.first\(\)/, (places) => places.slice(0, 1)],
  [/^\.last\(\)/, (places) => places.slice(-1)],
  [
    new RegExp(String.raw`^\.where\(\s*([\w.]+)\s*=\s*${STRING}\s*\)`),
    (places, path, text) => places.filter((place) => has(place, path, text)),
  ],
  [
    new RegExp(String.raw`^\.extension\(${STRING}\)`),
    (places, url) => childrenOf(places, 'extension').filter((place) => has(place, 'url', url)),
  ],
  [/^\.(\w+)(?![\w(])/, (places, name) => childrenOf(places, name)],
];

/**
 * Follows the part of FHIRPath that patches use: names, indexes, `first()`, `last()`,
 * `extension('url')` and `where(name = 'text')`. The whole language is not offered because it can
 * loop for ever, and a patch runs in the registry, in its patient's turn.
 */
export function locate(
  resource: Resource,
  path: string,
  schema: Schema,
  allowance: Allowance,
): Place[] {
  const { resourceType } = resource;
  let places: Place[] = [{ value: resource, type: resourceType, schema, key: '' }];
  let rest = `.${path.trim()}`.replace(new RegExp(String.raw`^\.${resourceType}\b`), '');
  while (rest !== '') {
    const [pattern, select] = STEPS.find(([step]) => step.test(rest)) ?? [];
    const [matched, ...captured] = pattern?.exec(rest) ?? [];
    if (!matched || !select) {
      throw new PatchFault(
        "its path may use only names, [n], first(), last(), extension('url') and where(name = 'text')",
      );
    }
    // The name in a `where` is a path of its own, followed from each place.
    const names = matched.replace(/'.*/s, '').split('.').length;
    if ((allowance.visits -= Math.max(places.length, 1) * names) < 0)
      throw new PatchFault('the paths so far look at too many elements, so split the patch');
    places = select(places, ...captured);
    rest = rest.slice(matched.length);
  }
  return places;
}

/** The type whose elements a place has. */
export function typeAt({ type, value }: Place): string {
  return type === 'Resource' && isObject(value) ? String(value.resourceType) : type;
}

/** FHIRPath names a choice without its type: `value`, not `valueString`. */
export function elementNamed(place: Place, name: string): ElementRow | undefined {
  return place.schema.definitionOf(typeAt(place)).elements.find((row) => elementName(row) === name);
}

function childrenOf(places: Place[], name: string): Place[] {
  return places.flatMap((parent) => {
    const { value: node, schema } = parent;
    if (!isObject(node) || isPrimitive(parent.type)) return [];
    const element = elementNamed(parent, name);
    if (!element) return [];
    return element.types.flatMap((type): Place[] => {
      const key = schema.jsonName(element, type);
      const value = node[key];
      if (!Array.isArray(value))
        return value === undefined ? [] : [{ value, type, schema, parent, key }];
      return value.map((item: unknown, index) => ({
        value: item,
        type,
        schema,
        parent,
        key,
        index,
      }));
    });
  });
}

function has(place: Place, path: string, quoted: string): boolean {
  const text = quoted.replace(/\\(.)/g, '$1');
  return path
    .split('.')
    .reduce(childrenOf, [place])
    .some(({ value }) => value === text);
}
