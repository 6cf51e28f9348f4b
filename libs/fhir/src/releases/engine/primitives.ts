// How a primitive value crosses over: as it is, as a wider type, or as the nearest code.
import type { ElementRow, Schema } from '../../definitions/schema.js';
import { PRIMITIVES } from '../../structure/primitives.js';
import { takesExtras } from '../../structure/validate.js';
import type { Pair } from './direction.js';
import { extendedItem, takeFromItem, type Item, type Node } from './items.js';

/** HL7's extension that names a value's true type, where it travels as another. */
export const DATATYPE = 'http://hl7.org/fhir/StructureDefinition/_datatype';

export function typeMark(type: string): Node {
  return { url: DATATYPE, valueString: type };
}

/** What holds a primitive in a release that lacks its type. */
const WIDER: Readonly<Record<string, string>> = {
  canonical: 'uri',
  url: 'uri',
  oid: 'uri',
  uuid: 'uri',
  id: 'string',
  markdown: 'string',
  time: 'string',
  xhtml: 'string',
  positiveInt: 'integer',
  unsignedInt: 'integer',
};

export function isChoice({ name }: ElementRow): boolean {
  return name.endsWith('[x]');
}

/** The type, of those that a choice offers, that can hold `type`. */
export function holderIn({ types }: ElementRow, type: string): string | undefined {
  return [type, WIDER[type]].find((option) => option && types.includes(option));
}

/** Whether an element may have this primitive, as it is. */
export function admits(
  element: ElementRow,
  { type, value, extras }: Item,
  schema: Schema,
): boolean {
  if (extras && !takesExtras({ element, type })) return false;
  if (value === undefined) return true;
  const { valueSet } = element;
  return valueSet
    ? schema.codesOf(valueSet).includes(value as string)
    : (PRIMITIVES[type]?.accepts(value) ?? false);
}

/** The primitive as the target has it, if it can. Its extensions are still the source's. */
export function crossed(item: Item, pair: Pair, target: Schema, source: Schema): Item | undefined {
  const made = isChoice(pair.to)
    ? asChoice(item, pair, target)
    : asOnlyType(item, pair, target, source);
  return made && admits(pair.to, made, target) ? made : undefined;
}

function asChoice(item: Item, { from, to }: Pair, target: Schema): Item | undefined {
  const [mark, bare] = takeFromItem(item, DATATYPE);
  const named = String(mark?.valueString);
  const wasWidened = named !== item.type && holderIn(from, named) === item.type;
  const narrowed = { ...bare, type: named };
  if (wasWidened && to.types.includes(named) && admits(to, narrowed, target)) return narrowed;
  const type = holderIn(to, item.type);
  if (!type) return undefined;
  return type === item.type ? item : extendedItem({ ...item, type }, typeMark(item.type));
}

function asOnlyType(item: Item, pair: Pair, target: Schema, source: Schema): Item | undefined {
  const [type = ''] = pair.to.types;
  if (isChoice(pair.from) && type !== item.type) return undefined;
  if (typeof item.value !== 'string' || !pair.to.valueSet) return { ...item, type };

  const has = (element: ElementRow, code: unknown, schema: Schema): boolean =>
    admits(element, { type: 'code', value: code }, schema);
  // The exact code counts only while the nearest one still stands for it.
  const [exact, bare] = pair.back.nearest ? takeFromItem(item, pair.toUrl) : [undefined, item];
  const was = exact?.valueCode;
  if (typeof was === 'string' && !has(pair.from, pair.back.recode(was), source))
    if (pair.back.nearest?.(was) === item.value) return { ...bare, type, value: was };

  const code = pair.recode(item.value);
  if (has(pair.to, code, target) || !pair.nearest) return { ...bare, type, value: code };
  const nearest = { ...bare, type, value: pair.nearest(item.value) };
  return extendedItem(nearest, { url: pair.fromUrl, valueCode: item.value });
}
