// Boils an XML Schema down to rows. For DSTU1 and the ballots, it is the definition that survives.
import type { ElementRow, Tables } from '../../libs/fhir/src/definitions/schema.js';
import {
  attributeOf,
  elementsOf,
  parseXml,
  type XmlElement,
} from '../../libs/fhir/src/xml/tree.js';

/** Types that R4 has under another name. */
const RENAMED: Readonly<Record<string, string>> = {
  ResourceReference: 'Reference',
  Contact: 'ContactPoint',
  'Resource.Inline': 'Resource',
  ResourceContainer: 'Resource',
  SampledDataDataType: 'string',
};

function within(parent: XmlElement | undefined, ...names: string[]): XmlElement[] {
  return (parent ? elementsOf(parent) : []).flatMap((child) =>
    names.includes(child.name) ? [child] : within(child, ...names),
  );
}

/** The rows of the given resources that the schema has, and of all that they use. */
export function fromXmlSchema(name: string, text: string, wanted: readonly string[]): Tables {
  const root = parseXml(text, (element) => element.name === 'annotation');
  const declared = new Map(
    within(root, 'complexType', 'simpleType').map((type) => [attributeOf(type, 'name'), type]),
  );
  const resources = wanted.filter((type) => declared.has(type));
  const tables: Tables = { name, resources, valueSets: {}, types: {} };
  const names = new Map<string, string>();

  /** Our name for a type, whose rows are made on the way. A backbone element goes by its path. */
  function define(type: string, path: string): string {
    const known = names.get(type) ?? (/^[a-z]/.test(type) ? type : undefined);
    const own = known ?? RENAMED[type] ?? (type.includes('.') ? path : type);
    if (known || own === 'Resource' || own === 'string') return own;
    names.set(type, own);
    tables.types[own] = rowsOf(type, own);
    return own;
  }

  function rowsOf(type: string, owner: string): ElementRow[] {
    const declaration = declared.get(type);
    const base = attributeOf(within(declaration, 'extension', 'restriction')[0], 'base');
    const attributes = within(declaration, 'attribute').map(attributeRow);
    if (base === 'xs:base64Binary')
      return [...attributes, { name: 'content', types: ['base64Binary'], text: true }];
    const inherited = base ? rowsOf(base, owner) : [];
    if (within(declaration, 'restriction').length > 0) return inherited;
    const elements = within(declaration, 'element', 'choice').map((item) =>
      item.name === 'choice' ? choiceRow(item, owner) : elementRow(item, owner),
    );
    // R4 has an element's id before its extensions, and an extension's url after them.
    return [...inherited, ...attributes, ...elements];
  }

  function elementRow(element: XmlElement, owner: string): ElementRow {
    const [name = 'div', type = 'xhtml'] = ['name', 'type'].map((key) => attributeOf(element, key));
    const codes = within(declared.get(`${type}-list`), 'enumeration').map(
      (item) => attributeOf(item, 'value') ?? '',
    );
    if (codes.length > 0) tables.valueSets[type] = codes;
    return {
      name,
      types: [codes.length > 0 ? 'code' : define(type, `${owner}.${name}`)],
      ...cardinalityOf(element),
      valueSet: codes.length > 0 ? type : undefined,
    };
  }

  function choiceRow(choice: XmlElement, owner: string): ElementRow {
    const rows = within(choice, 'element').map((element) => elementRow(element, owner));
    const stem = /^(multipleBirth|onBehalfOf|[a-z]+)/.exec(rows[0]?.name ?? '')?.[0] ?? '';
    const types = rows.map(({ name, types: [type = ''] }) => {
      const spelt = name.slice(stem.length);
      if (spelt.toLowerCase() !== type.toLowerCase()) (tables.spellings ??= {})[type] = spelt;
      return type;
    });
    return { name: `${stem}[x]`, types, ...cardinalityOf(choice) };
  }

  for (const type of ['Element', ...resources]) define(type, type);
  return tables;
}

function attributeRow(attribute: XmlElement): ElementRow {
  const name = attributeOf(attribute, 'name') ?? '';
  const required = name !== 'id' || undefined;
  return { name, types: [name === 'url' ? 'uri' : 'string'], required, attribute: true };
}

function cardinalityOf(element: XmlElement): Pick<ElementRow, 'required' | 'repeats'> {
  return {
    required: attributeOf(element, 'minOccurs') !== '0' || undefined,
    repeats: attributeOf(element, 'maxOccurs') === 'unbounded' || undefined,
  };
}
