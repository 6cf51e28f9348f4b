// One ebRIM element, as the attributes of a metadata object.
import { quote } from '#documents';
import { attributeOf, compact, elementsOf, textOf, type XmlElement } from '#fhir';
import { childOf, childrenOf, fullName, is } from '../xml.js';
import { attributeAt, ATTRIBUTES } from './attributes.js';
import { MAX_NAME } from './checks.js';
import { isSymbolic, type Kind, type Metadata, type Slot, type Value } from './objects.js';

const CHILDREN = ['Slot', 'Name', 'Description', 'Classification', 'ExternalIdentifier'];
/** A registry gives versions itself, and this one keeps none. */
const IGNORED = ['VersionInfo', 'ContentVersionInfo'];

/** Each may become a party that its record contains, and those are looked up one by one. */
const MAX_VALUES = 2000;

/** A namespace is declared once, however long, and may then be quoted for every element in it. */
export function quotedName(element: XmlElement): string {
  return quote(fullName({ ...element, namespace: element.namespace.slice(0, MAX_NAME) }));
}

export function isPart(element: XmlElement): boolean {
  return is(element, 'rim:Classification') || is(element, 'rim:ExternalIdentifier');
}

/** The id of the object that a classification or an external identifier says that it belongs to. */
export function ownerOf(part: XmlElement): string | undefined {
  return attributeOf(part, 'classifiedObject') ?? attributeOf(part, 'registryObject');
}

export function slotsOf(holder: XmlElement | undefined): Slot[] {
  return childrenOf(holder, 'rim:Slot').map((slot) => ({
    name: attributeOf(slot, 'name') ?? '',
    values: childrenOf(slot, 'rim:ValueList')
      .flatMap((list) => childrenOf(list, 'rim:Value'))
      .map(textOf),
  }));
}

/** `parts` are its classifications and external identifiers, whether within it or beside it (S3). */
export function readMetadata(
  kind: Kind,
  element: XmlElement,
  parts: XmlElement[],
): { metadata: Metadata; faults: string[] } {
  const metadata: Metadata = {};
  const faults = contentFaults(element);
  const add = (name: string, given: Value[]): void => {
    for (const value of given) (metadata[name] ??= []).push(value);
  };

  for (const [name, { form, key = name }] of Object.entries(ATTRIBUTES[kind])) {
    const property = form === 'property' && attributeOf(element, key);
    if (property) add(name, [{ text: property }]);
    if (form === 'text') add(name, textsIn(element, key));
  }

  const seen = new Set<string>();
  for (const slot of slotsOf(element)) {
    const name = attributeAt(kind, 'slot', slot.name);
    if (seen.has(slot.name)) faults.push(`It has the slot ${quote(slot.name)} twice.`);
    else if (name)
      add(
        name,
        trimmed(slot).values.map((text) => ({ text })),
      );
    else add('extraMetadata', [{ text: slot.name, slots: [slot] }]);
    seen.add(slot.name);
  }

  const id = attributeOf(element, 'id');
  for (const part of parts) {
    const [form, key] = keyOf(part);
    const name = attributeAt(kind, form, key);
    if (!name) faults.push(`XDS gives a ${kind} no ${part.name} of the kind ${quote(key)}.`);
    else if ((ownerOf(part) ?? id) !== id)
      faults.push(`Its ${name} says that it belongs to ${quote(ownerOf(part))}.`);
    else add(name, [readPart(part, form)]);
  }
  const count = countOf(metadata);
  if (count > MAX_VALUES) faults.push(`It has ${count} values, and the limit is ${MAX_VALUES}.`);
  return { metadata, faults };
}

/** What would be passed over in reading, and so be lost. */
function contentFaults(element: XmlElement): string[] {
  const hasPlace = (child: XmlElement): boolean =>
    [...CHILDREN, ...IGNORED].some((name) => is(child, `rim:${name}`)) ||
    // ebRIM lets a package hold objects. XDS does not, but generated code writes the empty list.
    (is(child, 'rim:RegistryObjectList') && elementsOf(child).length === 0);
  return [
    ...elementsOf(element)
      .filter((child) => !hasPlace(child))
      .map((child) => `It holds ${quotedName(child)}, which has no place there.`),
    ...['Name', 'Description']
      .filter((name) => childrenOf(element, `rim:${name}`).length > 1)
      .map((name) => `It has more than one ${name}.`),
  ];
}

function countOf(metadata: Metadata): number {
  return Object.values(metadata)
    .flatMap((given = []) => given)
    .flatMap(({ text, slots }) => slots?.flatMap(({ values }) => values) ?? text).length;
}

function keyOf(part: XmlElement): ['identifier' | 'node' | 'classification', string] {
  if (part.name === 'ExternalIdentifier')
    return ['identifier', attributeOf(part, 'identificationScheme') ?? ''];
  const [scheme, node] = ['Scheme', 'Node'].map((way) => attributeOf(part, `classification${way}`));
  return node && !scheme ? ['node', node] : ['classification', scheme ?? ''];
}

function readPart(part: XmlElement, form: string): Value {
  const id = attributeOf(part, 'id') ?? '';
  return compact({
    text: attributeOf(part, form === 'identifier' ? 'value' : 'nodeRepresentation') ?? '',
    id: isSymbolic(id) ? undefined : id,
    // An external identifier's name follows from its scheme.
    names: form === 'identifier' ? [] : textsIn(part, 'Name'),
    slots: slotsOf(part).map(trimmed),
  });
}

function textsIn(holder: XmlElement, name: string): Value[] {
  return childrenOf(childOf(holder, `rim:${name}`), 'rim:LocalizedString').map((item) => {
    const lang = attributeOf(item, 'xml:lang');
    return compact({ text: attributeOf(item, 'value') ?? '', lang: lang || undefined });
  });
}

function trimmed({ name, values }: Slot): Slot {
  return { name, values: values.map((value) => value.trim()) };
}
