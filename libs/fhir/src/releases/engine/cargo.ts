// An element as an extension, and back. A value whose type no extension can have there is taken
// apart, with an extension for each of its elements.
import { Refusal } from '#documents';
import { R4 } from '../../definitions/definitions.js';
import {
  elementName,
  isPrimitive,
  type ElementRow,
  type Schema,
} from '../../definitions/schema.js';
import { stringifyJson } from '../../json/decimal.js';
import { parseJson } from '../../json/parse.js';
import { narrativeFault } from '../../structure/narrative.js';
import {
  extendedItem,
  extensionsOf,
  itemsIn,
  nodeOf,
  propertiesFor,
  takeFromItem,
  takeFromNode,
  type Item,
  type Items,
  type Node,
} from './items.js';
import type { Restate } from './mapping.js';
import { admits, DATATYPE, holderIn, isChoice, typeMark } from './primitives.js';

/** For a resource within a resource, which no extension can hold but as text. */
const MAX_DEPTH = 64;

function valueOf(schema: Schema): ElementRow {
  return schema.definitionOf('Extension').properties.get('valueString')?.element as ElementRow;
}

export class Cargo {
  constructor(
    private readonly from: Schema,
    private readonly to: Schema,
    private readonly restate: Restate,
  ) {}

  /** An item of one of the source's elements, as an extension in the target. */
  pack(url: string, element: ElementRow, item: Item): Node {
    if (item.type === 'Resource') return { url, valueString: stringifyJson(item.value) };
    const holder = holderIn(valueOf(this.to), item.type);
    const mark = isChoice(element) && holder !== item.type ? [typeMark(item.type)] : [];
    if (holder) {
      const value = mark.reduce(extendedItem, { ...this.restate(item), type: holder });
      return { url, ...propertiesFor(this.to.jsonName(valueOf(this.to), holder), [value]) };
    }
    const given = itemsIn(item.value as Node, item.type, this.from);
    const parts = this.from
      .definitionOf(item.type)
      .elements.flatMap((part) =>
        (given.get(part) ?? []).map((inner) =>
          part.name === 'extension'
            ? (this.restate(inner).value as Node)
            : this.pack(elementName(part), part, inner),
        ),
      );
    return { url, extension: [...mark, ...parts] };
  }

  /** The items of one of the target's elements, if that is what all these extensions are. */
  unpackAll(extensions: Node[], element: ElementRow): Item[] | undefined {
    const items = extensions.flatMap((extension) => this.unpack(extension, element) ?? []);
    const isWhole = items.length === extensions.length;
    return isWhole && (element.repeats || items.length === 1) ? items : undefined;
  }

  unpack(extension: Node, element: ElementRow): Item | undefined {
    const given = itemsIn(extension, 'Extension', this.from);
    const [value] = given.get(valueOf(this.from)) ?? [];
    // It has its URL, and a value or parts. Anything more would be lost.
    if (given.size !== 2 || 'id' in extension) return undefined;
    return value ? this.fromValue(value, element) : this.fromParts(extension, element);
  }

  private fromValue(value: Item, element: ElementRow): Item | undefined {
    const [only = ''] = element.types;
    if (only === 'Resource') return resourceIn(value);
    const [mark, bare] = isChoice(element) ? takeFromItem(value, DATATYPE) : [undefined, value];
    const type = isChoice(element)
      ? ((mark?.valueString as string | undefined) ?? value.type)
      : only;
    if (!element.types.includes(type) || holderIn(valueOf(this.from), type) !== value.type)
      return undefined;
    const item = { ...this.restate(bare), type };
    if (type === 'xhtml' && !this.mayShow(item)) return undefined;
    return !isPrimitive(type) || admits(element, item, this.to) ? item : undefined;
  }

  /** In an extension a narrative is mere text, which nothing has checked. R4 checks it on arrival. */
  private mayShow({ value }: Item): boolean {
    return this.to === R4 || narrativeFault(String(value)) === undefined;
  }

  private fromParts(extension: Node, element: ElementRow): Item | undefined {
    const [[mark], bare] = takeFromNode(extension, DATATYPE);
    const type = element.types.find((name) => !isChoice(element) || name === mark?.valueString);
    if (!type || type === 'Resource' || holderIn(valueOf(this.from), type)) return undefined;

    const items: Items = new Map();
    const { elements } = this.to.definitionOf(type);
    let rest = bare;
    for (const part of elements.filter(({ name }) => !/^(modifierE|e)xtension$/.test(name))) {
      const [parts, others] = takeFromNode(rest, elementName(part));
      const list = parts.length > 0 || part.required ? this.unpackAll(parts, part) : [];
      if (!list || (part.required && list.length === 0)) return undefined;
      items.set(part, list);
      rest = others;
    }
    const own = extensionsOf(rest).map((value) => this.restate({ type: 'Extension', value }));
    items.set(elements.find(({ name }) => name === 'extension') as ElementRow, own);
    const value = nodeOf(items, type, this.to);
    return Object.keys(value).some((key) => key !== 'id') ? { type, value } : undefined;
  }
}

function resourceIn({ value }: Item): Item | undefined {
  try {
    if (typeof value !== 'string') return undefined;
    return { type: 'Resource', value: parseJson(value, MAX_DEPTH) };
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}
