import { isObject, quote, Refusal, type Resource } from '#documents';
import { R4 } from '../definitions/definitions.js';
import type { ElementRow, Schema } from '../definitions/schema.js';
import {
  elementNamed,
  locate,
  PatchFault,
  typeAt,
  type Allowance,
  type Node,
  type Place,
} from './locate.js';

/** A parameter or a part of one, already checked for structure. */
interface Part extends Node {
  name: string;
  part?: Part[];
}

/** Enough for a hundred operations, each of which searches a list of a thousand. */
const MAX_VISITS = 500_000;

/** Applies a FHIRPath Patch, which is a Parameters resource, to `resource`, in place. */
export function applyFhirPathPatch(
  resource: Resource,
  patch: { parameter?: Part[] },
  path: string,
  schema = R4,
): void {
  const allowance = { visits: MAX_VISITS };
  (patch.parameter ?? []).forEach((operation, i) => {
    try {
      apply(resource, operation, schema, allowance);
    } catch (error) {
      if (!(error instanceof PatchFault)) throw error;
      throw Refusal.of(
        'invalid',
        'invalid',
        `Operation ${i + 1} of the patch fails: ${error.message}.`,
        path,
      );
    }
  });
}

function apply(resource: Resource, operation: Part, schema: Schema, allowance: Allowance): void {
  if (operation.name !== 'operation') throw new PatchFault('its name must be "operation"');
  const part = (name: string): Part => {
    const found = operation.part?.find((item) => item.name === name);
    if (!found) throw new PatchFault(`it needs a part named ${name}`);
    return found;
  };
  const text = (name: string): string => String(plainValue(part(name))?.value);
  const places = locate(resource, text('path'), schema, allowance);

  switch (text('type')) {
    case 'add':
      add(only(places), text('name'), part('value'));
      return;
    case 'replace':
      replace(only(places), part('value'));
      return;
    case 'delete':
      if (places.length > 0) remove(only(places));
      return;
    case 'insert': {
      const first = firstOfList(places);
      const index = position(text('index'), places.length);
      const { value } = build(elementAt(first), part('value'), schema);
      for (const [list, isValues] of listsAt(first)) list.splice(index, 0, isValues ? value : null);
      return;
    }
    case 'move': {
      const lists = listsAt(firstOfList(places));
      const [from = 0, to = 0] = ['source', 'destination'].map((name) =>
        position(text(name), places.length - 1),
      );
      for (const [list] of lists) list.splice(to, 0, ...list.splice(from, 1));
      return;
    }
    default:
      throw new PatchFault('its type must be add, insert, delete, replace or move');
  }
}

function add(place: Place, name: string, part: Part): void {
  const element = elementNamed(place, name);
  const node = place.value;
  if (!element || !isObject(node))
    throw new PatchFault(`${place.type} has no element ${quote(name)}`);
  const { key, value } = build(element, part, place.schema);
  if (element.repeats) {
    node[key] = [node[key] ?? [], [value]].flat();
    if (Array.isArray(node[`_${key}`])) (node[`_${key}`] as unknown[]).push(null);
  } else if (key in node) throw new PatchFault(`${name} already has a value, so use replace`);
  else node[key] = value;
}

function replace(place: Place, part: Part): void {
  const { key, value } = build(elementAt(place), part, place.schema);
  const holder = holderOf(place);
  if (place.index !== undefined) (holder[key] as unknown[])[place.index] = value;
  else {
    // A choice element may change its type, and so its name.
    if (key !== place.key) Reflect.deleteProperty(holder, place.key);
    holder[key] = value;
  }
}

/** FHIR has no empty lists or elements, so what a removal leaves empty goes too. */
function remove(place: Place): void {
  const holder = holderOf(place);
  if (place.index !== undefined) for (const [list] of listsAt(place)) list.splice(place.index, 1);
  if (place.index === undefined || (holder[place.key] as unknown[]).length === 0) {
    Reflect.deleteProperty(holder, place.key);
    Reflect.deleteProperty(holder, `_${place.key}`);
  }
  if (place.parent?.parent && Object.keys(holder).length === 0) remove(place.parent);
}

/** The JSON for an element, from a part that has a value, or a part for each of its children. */
function build(element: ElementRow, part: Part, schema: Schema): { key: string; value: unknown } {
  const plain = plainValue(part);
  if (plain) return { key: schema.jsonName(element, plain.type), value: plain.value };
  const [type = ''] = element.types;
  const place: Place = { value: part.resource ?? {}, type, schema, key: '' };
  for (const child of part.part ?? []) add(place, child.name, child);
  return { key: element.name, value: place.value };
}

function plainValue(part: Part): { type: string; value: unknown } | undefined {
  const key = Object.keys(part).find((name) => name.startsWith('value'));
  return key === undefined ? undefined : { type: key.slice('value'.length), value: part[key] };
}

function only([place, ...others]: Place[]): Place {
  if (!place) throw new PatchFault('there is nothing at its path');
  if (others.length > 0)
    throw new PatchFault('its path must select one element, and selects several');
  return place;
}

function firstOfList(places: Place[]): Place {
  const first = only(places.slice(0, 1));
  const list = holderOf(first)[first.key];
  const isWhole = Array.isArray(list) && list.length === places.length;
  if (!isWhole || places.some(({ parent }) => parent !== first.parent)) {
    throw new PatchFault('its path must select one whole list');
  }
  return first;
}

/** A list, and the list of extensions that a primitive may have beside it. They move together. */
function listsAt(place: Place): [list: unknown[], isValues: boolean][] {
  const { [place.key]: values, [`_${place.key}`]: extras } = holderOf(place);
  return [values, extras].filter(Array.isArray).map((list) => [list, list === values]);
}

function holderOf({ parent }: Place): Node {
  if (!parent) throw new PatchFault('its path must select an element, not the whole resource');
  return parent.value as Node;
}

function elementAt({ parent, key }: Place): ElementRow {
  const element = parent?.schema.definitionOf(typeAt(parent)).properties.get(key)?.element;
  if (!element) throw new PatchFault('its path must select an element, not the whole resource');
  return element;
}

function position(text: string, max: number): number {
  if (!/^\d+$/.test(text) || Number(text) > max)
    throw new PatchFault(`its positions must be from 0 to ${max}`);
  return Number(text);
}
