// What one resource has no place for travels in an extension, and is put back on the way home.
import { carrierUrl, type Extension } from '#documents';

export type Node = Record<string, unknown>;

/** Elements of one owner, each with its FHIR type. A list is marked with `[]`. */
export interface Cargo {
  owner: string;
  elements: Readonly<Record<string, string>>;
}

export function carry({ owner, elements }: Cargo, from: object): Extension[] {
  return Object.entries(elements).flatMap(([name, type]) => {
    const key = `value${type.replace('[]', '')}`;
    const [values = [], extras = []] = [name, `_${name}`].map((side) =>
      [(from as Node)[side] ?? []].flat(),
    );
    return Array.from({ length: Math.max(values.length, extras.length) }, (_, i) =>
      compact({ url: carrierUrl(`${owner}.${name}`), [key]: values[i], [`_${key}`]: extras[i] }),
    );
  });
}

/** The elements that `extensions` carry, and the extensions that are about something else. */
export function unload(
  { owner, elements }: Cargo,
  extensions: readonly Extension[] = [],
): [elements: Node, others: Extension[]] {
  const node: Node = {};
  let others = [...extensions];
  if (others.length === 0) return [node, others];
  for (const [name, type] of Object.entries(elements)) {
    const [url, key] = [carrierUrl(`${owner}.${name}`), `value${type.replace('[]', '')}`];
    const isCarrier = (item: Extension): boolean =>
      item.url === url && (key in item || `_${key}` in item);
    const carriers = others.filter(isCarrier) as unknown as Node[];
    others = others.filter((item) => !isCarrier(item));
    for (const side of ['', '_']) {
      const values = carriers.map((item) => item[side + key] ?? null);
      if (values.some((value) => value !== null))
        node[side + name] = type.endsWith('[]') ? values : values[0];
    }
  }
  return [node, others];
}

/** A backbone element as one extension: its id, its own extensions, and the elements of `cargo`. */
export function carryWhole(
  cargo: Cargo,
  element: { id?: string; extension?: Extension[] },
): Extension {
  const extension = [...(element.extension ?? []), ...carry(cargo, element)];
  // An extension must hold something, though the element may have had only an id.
  const valueBoolean = extension.length === 0 || undefined;
  return compact({ id: element.id, url: carrierUrl(cargo.owner), extension, valueBoolean });
}

export function unloadWhole(
  cargo: Cargo,
  extensions: readonly Extension[] = [],
): [Node[], Extension[]] {
  const url = carrierUrl(cargo.owner);
  const elements = extensions
    .filter((item) => item.url === url)
    .map(({ id, extension }) => {
      const [node, others] = unload(cargo, extension);
      return compact({ id, extension: others, ...node });
    });
  return [elements, extensions.filter((item) => item.url !== url)];
}

export function extended<Value extends { extension?: Extension[] }>(
  value: Value,
  ...more: Extension[]
): Value {
  return more.length > 0 ? { ...value, extension: [...(value.extension ?? []), ...more] } : value;
}

/** FHIR has no nulls and no empty lists. */
export function compact<Value extends object>(node: Value): Value {
  const given: Node = {};
  for (const name of Object.keys(node)) {
    const value = (node as Node)[name];
    const isEmpty =
      value === undefined || value === null || (Array.isArray(value) && !value.length);
    if (!isEmpty && name !== '__proto__') given[name] = value;
  }
  return given as Value;
}

/** An element with nothing but an id cannot stand (ele-1). */
export function orNothing<Value extends object>(node: Value): Value | undefined {
  const given = compact(node);
  return Object.keys(given).some((key) => key !== 'id') ? given : undefined;
}

/** How to get `sent` back from the same items in their `usual` order, if they differ. */
export function orderOf<Item>(
  sent: readonly Item[] = [],
  usual: readonly Item[],
): string | undefined {
  const positions = new Map(usual.map((item, i) => [item, i]));
  const order = sent.map((item) => positions.get(item));
  return order.every((position, i) => position === i) ? undefined : order.join(' ');
}

/** An order that no longer fits, since the list has been changed in its other view, is ignored. */
export function inOrder<Item>(usual: Item[], order: unknown): Item[] {
  const positions = typeof order === 'string' ? [...new Set(order.split(' ').map(Number))] : [];
  const items = positions.flatMap((position) => usual[position] ?? []);
  return items.length === usual.length ? items : usual;
}
