import { isObject } from '#documents';
import { R4 } from '../definitions/definitions.js';
import { isPrimitive, type Property, type Schema } from '../definitions/schema.js';
import { isExactDecimal } from '../json/decimal.js';
import { FORBIDDEN_CHARACTER } from '../structure/primitives.js';
import { escapeXml, FHIR_NAMESPACE } from './tree.js';
import { writeNarrative } from './xhtml.js';

type Node = Record<string, unknown>;

export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>';

const UNWRITABLE = new RegExp(FORBIDDEN_CHARACTER, 'gu');

/** FHIR XML for a valid resource, with its elements in the order that the definitions give. */
export function writeXml(resource: object, pretty = false, schema = R4): string {
  const indent = pretty ? '\n' : '';
  return `${XML_DECLARATION}${writeRoot(resource, indent, schema)}${indent}`;
}

/** A resource that declares its own namespace. `indent` begins each line, or is empty for no lines. */
export function writeRoot(resource: object, indent: string, schema: Schema): string {
  return new Writer(schema).resource(resource as Node, indent, ` xmlns="${FHIR_NAMESPACE}"`);
}

class Writer {
  constructor(private readonly schema: Schema) {}

  resource(resource: Node, indent: string, attributes = ''): string {
    const type = String(resource.resourceType);
    return this.element(type, type, resource, indent, attributes);
  }

  private element(name: string, type: string, node: Node, indent: string, attributes = ''): string {
    const inner = indent && `${indent}  `;
    let [head, body] = ['', ''];
    for (const { key, type: held, element } of this.propertiesOf(node, type)) {
      if (element.attribute) head += writeAttribute(key, node[key]);
      else if (element.text) body += inner + escapeXml(node[key] as string);
      else {
        const [values, extras] = [[node[key]].flat(), [node[`_${key}`]].flat()];
        for (let i = 0; i < Math.max(values.length, extras.length); i++)
          body += this.item(key, held, values[i], extras[i], inner);
      }
    }
    const tag = `${indent}<${name}${head}${attributes}`;
    return body === '' ? `${tag}/>` : `${tag}>${body}${indent}</${name}>`;
  }

  /** The properties that `node` has. A type may have far more: an extension has over fifty. */
  private propertiesOf(node: Node, type: string): (Property & { key: string })[] {
    const { elements, properties } = this.schema.definitionOf(type);
    const keys = Object.keys(node).filter((key) => node[key] !== undefined);
    return [...new Set(keys.map((key) => key.replace(/^_/, '')))]
      .flatMap((key) => {
        const { element, type } = properties.get(key) ?? {};
        return element && type ? { key, type, element, rank: elements.indexOf(element) } : [];
      })
      .sort((a, b) => a.rank - b.rank);
  }

  private item(
    name: string,
    type: string,
    value: unknown,
    extras: unknown,
    indent: string,
  ): string {
    if (type === 'xhtml') return indent + writeNarrative(value as string);
    if (isPrimitive(type)) {
      const node = isObject(extras) ? extras : {};
      return this.element(name, 'Element', node, indent, writeAttribute('value', value));
    }
    if (!isObject(value)) return '';
    if (type !== 'Resource') return this.element(name, type, value, indent);
    return `${indent}<${name}>${this.resource(value, indent && `${indent}  `)}${indent}</${name}>`;
  }
}

function writeAttribute(name: string, value: unknown): string {
  if (value === undefined || value === null) return '';
  const text = isExactDecimal(value)
    ? value.$decimal
    : (value as boolean | number | string).toString();
  // No record has such a character, but an error may quote the input that did.
  const writable = text.replace(
    UNWRITABLE,
    (found) => `\\u${found.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  return ` ${name}="${escapeXml(writable)}"`;
}
