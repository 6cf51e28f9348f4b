// A mapping, read one way: which element of one type answers to which of another.
import { R4 } from '../../definitions/definitions.js';
import { elementName, type ElementRow, type Schema } from '../../definitions/schema.js';
import type { Node } from './items.js';
import {
  crossVersion,
  ownCarrier,
  type Hook,
  type Link,
  type Mapping,
  type Reading,
} from './mapping.js';

/** An element and the one that it is written as, with the URLs that carry each. */
export interface Pair {
  from: ElementRow;
  to: ElementRow;
  fromUrl: string;
  toUrl: string;
  reshape?: Reading;
  /** The code that stands for one of the source's, which may be none that the target has. */
  recode: (code: string) => string;
  nearest?: (code: string) => string;
  back: Pair;
}

export interface Crossing {
  pairs: ReadonlyMap<ElementRow, Pair>;
  /** The target's elements, by the URLs that carry them, each with its pair from the other side. */
  arrivals: ReadonlyMap<unknown, { element: ElementRow; back?: Pair }>;
  /** Whether the release's side is a Basic that stands in for R4's. */
  isStandIn: boolean;
  before(node: Node): Node;
  after(node: Node): Node;
}

/** All that a resource has in common with the Basic that stands in for it. */
const INHERITED = ['id', 'meta', 'language', 'text', 'contained', 'extension'];

export class Direction {
  readonly from: Schema;
  readonly to: Schema;
  readonly back: Direction;
  private readonly crossings = new Map<string, Crossing>();

  constructor(
    readonly mapping: Mapping,
    readonly isUp: boolean,
    back?: Direction,
  ) {
    [this.from, this.to] = isUp ? [mapping.schema, R4] : [R4, mapping.schema];
    this.back = back ?? new Direction(mapping, !isUp, this);
  }

  /** The extension in which an element of the source's travels. */
  carrierOf(type: string, name: string): string {
    const path = `${type}.${name}`;
    const { carrier, carriers } = this.mapping;
    if (this.isUp) return carriers?.[path] ?? carrier + path;
    // HL7's extensions may stand only on their own type, and so not on a Basic in its place.
    const isOnBasic = R4.isResource(type) && !this.maps(type);
    return (isOnBasic ? ownCarrier('4.0') : crossVersion('4.0')) + path;
  }

  /** A type that is read as another has nothing in common with R4's of its name. */
  maps(r4Type: string): boolean {
    const { schema, resources } = this.mapping;
    return r4Type === 'Basic' || (schema.isResource(r4Type) && !resources?.[r4Type]);
  }

  crossing(fromType: string, toType: string, isContained: boolean): Crossing {
    const key = `${fromType} ${toType} ${String(isContained)}`;
    const crossing = this.crossings.get(key) ?? this.compile(fromType, toType, isContained);
    this.crossings.set(key, crossing);
    return crossing;
  }

  private compile(fromType: string, toType: string, isContained: boolean): Crossing {
    const { isUp, mapping } = this;
    const [ownType, r4Type] = isUp ? [fromType, toType] : [toType, fromType];
    const isStandIn = ownType === (mapping.basic ?? 'Basic') && r4Type !== 'Basic';
    const pairs = linksBetween(ownType, r4Type, mapping)
      .filter(({ own }) => !isStandIn || INHERITED.includes(own.name))
      .filter(({ own }) => !(own.name === 'text' && isContained && mapping.bareContained))
      .map(({ own, r4, link }) => {
        const [up, down] = isUp ? [this, this.back] : [this.back, this];
        const urls = [
          up.carrierOf(ownType, elementName(own)),
          down.carrierOf(r4Type, elementName(r4)),
        ];
        const pair = pairUp(own, r4, link, urls);
        return isUp ? pair : pair.back;
      });
    const arrivals = this.to.definitionOf(toType).elements.map((element) => {
      const back = pairs.find(({ to }) => to === element)?.back;
      return [this.back.carrierOf(toType, elementName(element)), { element, back }] as const;
    });

    const hooks = mapping.hooks?.[ownType] ?? [];
    const carrierOf = (name: string): string => (isUp ? this : this.back).carrierOf(ownType, name);
    const run =
      (side: keyof Hook, list: Hook[]) =>
      (node: Node): Node =>
        list.reduce((soFar, hook) => hook[side](soFar, carrierOf), node);
    return {
      pairs: new Map(pairs.map((pair) => [pair.from, pair])),
      arrivals: new Map(arrivals),
      isStandIn,
      before: run('down', isUp ? [] : hooks.toReversed()),
      after: run('up', isUp ? hooks : []),
    };
  }
}

function linksBetween(
  ownType: string,
  r4Type: string,
  { schema, elements }: Mapping,
): { own: ElementRow; r4: ElementRow; link: Link }[] {
  const stated = schema.definitionOf(ownType).elements.map((own) => {
    const row = elements[`${ownType}.${elementName(own)}`] ?? {};
    return { own, link: typeof row === 'string' ? { to: row } : row };
  });
  return stated.flatMap(({ own, link }) => {
    const name = link.to ?? elementName(own);
    const isTaken = !link.to && stated.some((other) => other.link.to === name);
    const r4 = R4.definitionOf(r4Type).elements.find((row) => elementName(row) === name);
    return r4 && !isTaken ? { own, r4, link } : [];
  });
}

function pairUp(
  own: ElementRow,
  r4: ElementRow,
  { shape, codes = {}, nearest }: Link,
  [ownUrl = '', r4Url = '']: string[],
): Pair {
  const spelt =
    (table: [string, string][]) =>
    (code: string): string =>
      table.find(([from]) => from === code)?.[1] ?? code;
  const table = Object.entries(codes);
  const up: Pair = {
    from: own,
    to: r4,
    fromUrl: ownUrl,
    toUrl: r4Url,
    reshape: shape?.up,
    recode: spelt(table),
    get back() {
      return down;
    },
  };
  const down: Pair = {
    from: r4,
    to: own,
    fromUrl: r4Url,
    toUrl: ownUrl,
    reshape: shape?.down,
    recode: spelt(table.map(([a, b]) => [b, a])),
    nearest,
    back: up,
  };
  return up;
}
