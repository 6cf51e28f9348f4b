import { tag, textTag } from '../xml.js';
import { ATTRIBUTES, type Attribute } from './attributes.js';
import {
  APPROVED,
  derivedUuid,
  objectTypeOf,
  STABLE,
  statusOf,
  textsOf,
  type RegistryObject,
  type Slot,
  type Value,
} from './objects.js';

interface Given {
  name: string;
  key: string;
  values: Value[];
  form: Attribute['form'];
}

export function writeObjectRef({ id }: RegistryObject): string {
  return tag('rim:ObjectRef', { id });
}

export function writeObject(object: RegistryObject): string {
  const given = Object.entries(ATTRIBUTES[object.kind]).flatMap(([name, { form, key = name }]) => {
    const values = object.metadata[name];
    return values ? { name, key, values, form } : [];
  });
  const inForm = (...forms: Given['form'][]): Given[] =>
    forms.flatMap((form) => given.filter((item) => item.form === form));

  const [element, own] = headOf(object);
  const properties = inForm('property').map(({ key, values }) => [key, values[0]?.text] as const);
  // The order is the schema's.
  return tag(`rim:${element}`, { id: object.id, ...own, ...Object.fromEntries(properties) }, [
    ...inForm('slot').map(({ key, values }) => writeSlot({ name: key, values: textsOf(values) })),
    ...inForm('extra').flatMap(({ values }) => values.flatMap(slotsIn)),
    ...inForm('text').flatMap(({ key, values }) => writeTexts(key, values)),
    ...inForm('classification', 'node', 'identifier').flatMap((item) => writeParts(object, item)),
  ]);
}

function headOf(object: RegistryObject): [element: string, attributes: Record<string, string>] {
  if (object.kind === 'DocumentEntry')
    return ['ExtrinsicObject', { objectType: STABLE, status: statusOf(object) }];
  const element = object.kind === 'Association' ? 'Association' : 'RegistryPackage';
  const ends = object.kind === 'Association' && {
    associationType: object.type,
    sourceObject: object.source,
    targetObject: object.target,
  };
  return [element, { objectType: objectTypeOf(element), status: APPROVED, ...ends }];
}

function writeParts(owner: RegistryObject, { name, key, values, form }: Given): string[] {
  return values.map((value, i) => {
    const { text, id = derivedUuid(owner.id, name, String(i)), names } = value;
    const part = (element: string, attributes: object, labels?: Value[]): string =>
      tag(`rim:${element}`, { id, objectType: objectTypeOf(element), ...attributes }, [
        ...slotsIn(value),
        ...writeTexts('Name', labels),
      ]);
    if (form === 'identifier') {
      const attributes = { registryObject: owner.id, identificationScheme: key, value: text };
      return part('ExternalIdentifier', attributes, [{ text: `XDS${owner.kind}.${name}` }]);
    }
    const attributes =
      form === 'node'
        ? { classificationNode: key }
        : { classificationScheme: key, nodeRepresentation: text };
    return part('Classification', { classifiedObject: owner.id, ...attributes }, names);
  });
}

function slotsIn({ slots = [] }: Value): string[] {
  return slots.map(writeSlot);
}

function writeSlot({ name, values }: Slot): string {
  const items = values.map((value) => textTag('rim:Value', value));
  return tag('rim:Slot', { name }, [tag('rim:ValueList', {}, items)]);
}

function writeTexts(element: string, texts: Value[] = []): string[] {
  const items = texts.map(({ text, lang }) =>
    tag('rim:LocalizedString', { 'xml:lang': lang, value: text }),
  );
  return items.length > 0 ? [tag(`rim:${element}`, {}, items)] : [];
}
