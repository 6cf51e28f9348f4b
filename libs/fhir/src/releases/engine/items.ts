// JSON spreads one element over several properties. The mapper sees it as one list of items.
import { isDeepStrictEqual } from 'node:util';
import { isPrimitive, type ElementRow, type Schema } from '../../definitions/schema.js';

export type Node = Record<string, unknown>;

/** One occurrence of an element. A primitive has its id and extensions in `extras`. */
export interface Item {
  type: string;
  value?: unknown;
  extras?: Node;
}

export type Items = Map<ElementRow, Item[]>;

export function itemsIn(node: Node, type: string, schema: Schema): Items {
  const { properties } = schema.definitionOf(type);
  const items: Items = new Map();
  for (const key of Object.keys(node)) {
    const name = key.startsWith('_') ? key.slice(1) : key;
    const property = properties.get(name);
    if (!property || items.has(property.element)) continue;
    const list = itemsAt(node, name, property.type);
    if (list.length > 0) items.set(property.element, list);
  }
  return items;
}

export function itemsAt(node: Node, name: string, type: string): Item[] {
  const [values, extras] = [listOf(node[name]), listOf(node[`_${name}`])];
  return (values.length > 0 ? values : extras).map((_, i) => ({
    type,
    value: values[i] ?? undefined,
    extras: (extras[i] ?? undefined) as Node | undefined,
  }));
}

function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : value === undefined ? [] : [value];
}

/** The reverse of `itemsIn`. The elements come in the order that the definitions give. */
export function nodeOf(items: Items, type: string, schema: Schema): Node {
  const node: Node = {};
  for (const element of schema.definitionOf(type).elements) {
    const list = items.get(element) ?? [];
    if (list[0])
      Object.assign(node, propertiesFor(schema.jsonName(element, list[0].type), list, element));
  }
  return node;
}

export function propertiesFor(name: string, list: Item[], { repeats = false } = {}): Node {
  const node: Node = {};
  if (list.some(({ value }) => value !== undefined))
    node[name] = repeats ? list.map(({ value }) => value ?? null) : list[0]?.value;
  if (list.some(({ extras }) => extras))
    node[`_${name}`] = repeats ? list.map(({ extras }) => extras ?? null) : list[0]?.extras;
  return node;
}

export function isSame(a: Item | undefined, b: Item): boolean {
  return isDeepStrictEqual(a?.value, b.value) && isDeepStrictEqual(a?.extras, b.extras);
}

export function omit(node: Node, ...names: string[]): Node {
  const isKept = ([key]: [string, unknown]): boolean => !names.includes(key.replace(/^_/, ''));
  return Object.fromEntries(Object.entries(node).filter(isKept));
}

export function orNone(node: Node): Node | undefined {
  return Object.keys(node).length > 0 ? node : undefined;
}

export function extensionsOf(node: unknown): Node[] {
  return (node as { extension?: Node[] } | undefined)?.extension ?? [];
}

export function withExtensions(node: Node, extension: Node[]): Node {
  return extension.length > 0 ? { ...node, extension } : omit(node, 'extension');
}

export function extendedNode(node: Node, ...more: Node[]): Node {
  return withExtensions(node, [...extensionsOf(node), ...more]);
}

/** A node's extensions with one URL, and the node without them. */
export function takeFromNode(node: Node, url: string): [taken: Node[], rest: Node] {
  const all = extensionsOf(node);
  const taken = all.filter((item) => item.url === url);
  if (taken.length === 0) return [taken, node];
  const others = all.filter((item) => item.url !== url);
  return [taken, withExtensions(node, others)];
}

function holderOf({ type, value, extras }: Item): Node {
  return (isPrimitive(type) ? extras : (value as Node | undefined)) ?? {};
}

function withHolder(item: Item, holder: Node): Item {
  return isPrimitive(item.type) ? { ...item, extras: orNone(holder) } : { ...item, value: holder };
}

export function extendedItem(item: Item, extension: Node): Item {
  return withHolder(item, extendedNode(holderOf(item), extension));
}

/** An item's first extension with a URL, and the item without any. */
export function takeFromItem(item: Item, url: string): [taken: Node | undefined, rest: Item] {
  const [[taken], rest] = takeFromNode(holderOf(item), url);
  return [taken, taken ? withHolder(item, rest) : item];
}
