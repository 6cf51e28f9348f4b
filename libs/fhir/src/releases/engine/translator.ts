import type { Resource } from '#documents';
import { elementName, isPrimitive, type ElementRow } from '../../definitions/schema.js';
import { Cargo } from './cargo.js';
import type { Crossing, Direction, Pair } from './direction.js';
import {
  extendedItem,
  extendedNode,
  extensionsOf,
  isSame,
  itemsIn,
  nodeOf,
  omit,
  orNone,
  takeFromItem,
  takeFromNode,
  type Item,
  type Items,
  type Node,
} from './items.js';
import { isPlaceholder, withRequired } from './placeholders.js';
import { crossed } from './primitives.js';
import { retargeted, type Contained } from './references.js';
import { standInCode, typeFor } from './stand-ins.js';

/** Is told the path of an element that the target has no place for, not even in an extension. */
export type OnLoss = (path: string) => void;

/** A valid resource in the other release. It shares parts with its source, which it leaves as it was. */
export function translate(resource: object, direction: Direction, onLoss?: OnLoss): Resource {
  const { contained = [] } = resource as { contained?: Node[] };
  const types: Contained = new Map(
    contained.map((item) => [
      `#${String(item.id)}`,
      [String(item.resourceType), typeFor(item, direction)],
    ]),
  );
  const translator = new Translator(direction, types, onLoss);
  return translator.resource(resource as Node, false) as unknown as Resource;
}

/**
 * Each item goes to the element that the table pairs its own with. What does not fit there is
 * packed into an extension, and what the other direction packed is unpacked.
 */
class Translator {
  private readonly cargo: Cargo;
  /** An extension may be tried as cargo first. Without this, nesting would double the work each time. */
  private readonly restated = new Map<unknown, Node>();
  private reverse?: Translator;

  constructor(
    private readonly direction: Direction,
    private readonly contained: Contained,
    private readonly onLoss?: OnLoss,
  ) {
    this.cargo = new Cargo(direction.from, direction.to, this.restate);
  }

  private get back(): Translator {
    return (this.reverse ??= new Translator(this.direction.back, new Map()));
  }

  resource(resource: Node, isContained: boolean): Node {
    const [from, to] = [String(resource.resourceType), typeFor(resource, this.direction)];
    const { isStandIn } = this.direction.crossing(from, to, isContained);
    const source = isStandIn && this.direction.isUp ? omit(resource, 'code') : resource;
    const node = { resourceType: to, ...this.node(source, from, to, isContained) };
    return isStandIn && !this.direction.isUp ? { ...node, code: standInCode(from) } : node;
  }

  /** A value of a data type that both releases have. */
  private readonly restate = ({ type, value, extras }: Item): Item => {
    const [node, as] = isPrimitive(type) ? [extras, 'Element'] : [value as Node, type];
    const made = node && (this.restated.get(node) ?? this.node(node, as, as));
    if (made) this.restated.set(node, made);
    return isPrimitive(type) ? { type, value, extras: made } : { type, value: made };
  };

  private node(source: Node, fromType: string, toType: string, isContained = false): Node {
    const { from, to } = this.direction;
    const crossing = this.direction.crossing(fromType, toType, isContained);
    const [arrived, rest] = this.unload(crossing.before(source), fromType, crossing);

    const placed: Items = new Map();
    const packed: Node[] = [];
    const given = itemsIn(rest, fromType, from);
    for (const element of from.definitionOf(fromType).elements) {
      const items = given.get(element);
      const pair = crossing.pairs.get(element);
      const isNeeded = pair?.to.required && !arrived.has(pair.to);
      if (!items || (element.required && !isNeeded && isPlaceholder(items, element, from)))
        continue;
      const fitting = pair ? this.fitting(items, pair) : [];
      if (pair) placed.set(pair.to, fitting);
      for (const item of items.slice(fitting.length)) {
        const url = this.direction.carrierOf(fromType, elementName(element));
        packed.push(this.cargo.pack(url, element, item));
      }
    }
    // Where there is room for one, a value given in the element itself is the later word.
    for (const [element, items] of arrived) {
      const all = [...(placed.get(element) ?? []), ...items];
      placed.set(element, element.repeats ? all : all.slice(0, 1));
    }

    const node = this.load(nodeOf(placed, toType, to), toType, packed);
    return withRequired(crossing.after(node), toType, to);
  }

  /** Takes out the extensions that hold elements of the target's. A Binary or Bundle has them in `meta`. */
  private unload(source: Node, type: string, { arrivals }: Crossing): [Items, Node] {
    const isInMeta = !this.direction.from.definitionOf(type).properties.has('extension');
    let holder = (isInMeta ? source.meta : source) as Node | undefined;
    const arrived: Items = new Map();
    for (const url of new Set(extensionsOf(holder).map((item) => item.url))) {
      const { element, back } = arrivals.get(url) ?? {};
      if (!holder || !element) continue;
      const [extensions, rest] = takeFromNode(holder, url as string);
      const items = this.cargo.unpackAll(extensions, element);
      if (!items?.[0] || (back && !this.back.wouldPack(items[0], element, back))) continue;
      arrived.set(element, items);
      holder = rest;
    }
    if (!holder || arrived.size === 0) return [arrived, source];
    return [arrived, isInMeta ? { ...source, meta: orNone(holder) } : holder];
  }

  /** No other extension is unpacked, so none can show a subject or a member that was never checked. */
  private wouldPack(item: Item, element: ElementRow, pair: Pair): boolean {
    return (element.repeats === true && !pair.to.repeats) || !this.fits(item, pair);
  }

  private load(node: Node, type: string, packed: Node[]): Node {
    if (packed.length === 0) return node;
    const { properties } = this.direction.to.definitionOf(type);
    if (properties.has('extension')) return extendedNode(node, ...packed);
    if (properties.has('meta'))
      return { ...node, meta: extendedNode((node.meta as Node | undefined) ?? {}, ...packed) };
    for (const { url } of packed) this.onLoss?.(String(url).replace(/.*extension-/, ''));
    return node;
  }

  /** The items up to the first that does not fit, so that their order survives. */
  private fitting(items: Item[], pair: Pair): Item[] {
    const room = pair.to.repeats ? items : items.slice(0, 1);
    const end = room.findIndex((item) => !this.fits(item, pair));
    return room.slice(0, end < 0 ? undefined : end).map((item) => this.item(item, pair));
  }

  private fits(item: Item, pair: Pair): boolean {
    const { from, to } = this.direction;
    // It would be taken for one that was put there only because the target requires it.
    if (pair.to.required && !pair.from.required && isPlaceholder([item], pair.from, from))
      return false;
    if (pair.reshape) return pair.reshape(item, (same) => same) !== undefined;
    if (isPrimitive(item.type)) return crossed(item, pair, to, from) !== undefined;
    const [only = ''] = pair.to.types;
    return pair.to.types.includes(item.type) || (item.type.includes('.') && only.includes('.'));
  }

  private item(item: Item, pair: Pair): Item {
    const { direction } = this;
    const { type } = item;
    if (pair.reshape) return this.reshaped(item, pair);
    if (isPrimitive(type))
      return this.restate(crossed(item, pair, direction.to, direction.from) as Item);
    const node = item.value as Node;
    if (type === 'Resource') {
      const isContained = pair.from.name === 'contained';
      return {
        type,
        value: isContained ? this.resource(node, true) : translate(node, direction, this.onLoss),
      };
    }
    if (type === 'Reference') {
      const restate = (value: Node): Node => this.restate({ type, value }).value as Node;
      return { type, value: retargeted(node, pair, this.contained, restate) };
    }
    if (!type.includes('.')) return this.restate(item);
    const [backbone = ''] = pair.to.types;
    return { type: backbone, value: this.node(node, type, backbone) };
  }

  /**
   * The plain reading, bearing the whole item if it could not be had back from that. The whole
   * counts only while the reading still agrees with it: otherwise someone has changed the reading.
   */
  private reshaped(item: Item, pair: Pair): Item {
    const [extension, bare] = takeFromItem(item, pair.toUrl);
    const whole = extension && this.cargo.unpack(extension, pair.to);
    const readBack = (made: Item): Item | undefined => pair.back.reshape?.(made, this.back.restate);
    if (whole && isSame(readBack(whole), bare)) return whole;

    const read = pair.reshape?.(bare, this.restate) as Item;
    const [type = ''] = pair.to.types;
    return isSame(readBack(read), bare)
      ? { ...read, type }
      : extendedItem({ ...read, type }, this.cargo.pack(pair.fromUrl, pair.from, bare));
  }
}
