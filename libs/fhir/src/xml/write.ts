import { isObject } from '#documents';
import { definitionOf, isPrimitive } from '../definitions/definitions.js';
import { isExactDecimal } from '../json/decimal.js';
import { FORBIDDEN_CHARACTER } from '../structure/primitives.js';
import { escapeXml, FHIR_NAMESPACE } from './tree.js';
import { writeNarrative } from './xhtml.js';

type Node = Record<string, unknown>;

const UNWRITABLE = new RegExp(FORBIDDEN_CHARACTER, 'gu');

/** FHIR XML for a valid resource, with its elements in the order that the definitions give. */
export function writeXml(resource: object, pretty = false): string {
  const indent = pretty ? '\n' : '';
  const root = writeResource(resource as Node, indent, ` xmlns="${FHIR_NAMESPACE}"`);
  return `<?xml version="1.0" encoding="UTF-8"?>${root}${indent}`;
}

function writeResource(resource: Node, indent: string, attributes = ''): string {
  const type = String(resource.resourceType);
  return writeElement(type, type, resource, indent, attributes);
}

/** `indent` begins each line. It is empty if there are to be no lines. */
function writeElement(
  name: string,
  type: string,
  node: Node,
  indent: string,
  attributes = '',
): string {
  const inner = indent && `${indent}  `;
  let [head, body] = ['', ''];
  for (const { key, type: held, attribute } of propertiesOf(node, type)) {
    if (attribute) head += writeAttribute(key, node[key]);
    else {
      const [values, extras] = [[node[key]].flat(), [node[`_${key}`]].flat()];
      for (let i = 0; i < Math.max(values.length, extras.length); i++)
        body += writeItem(key, held, values[i], extras[i], inner);
    }
  }
  const tag = `${indent}<${name}${head}${attributes}`;
  return body === '' ? `${tag}/>` : `${tag}>${body}${indent}</${name}>`;
}

/** The properties that `node` has. A type may have far more: an extension has over fifty. */
function propertiesOf(
  node: Node,
  type: string,
): { key: string; type: string; attribute?: boolean }[] {
  const { elements, properties } = definitionOf(type);
  const keys = Object.keys(node).filter((key) => node[key] !== undefined);
  return [...new Set(keys.map((key) => key.replace(/^_/, '')))]
    .flatMap((key) => {
      const { element, type } = properties.get(key) ?? {};
      if (!element || !type) return [];
      return { key, type, attribute: element.attribute, rank: elements.indexOf(element) };
    })
    .sort((a, b) => a.rank - b.rank);
}

function writeItem(
  name: string,
  type: string,
  value: unknown,
  extras: unknown,
  indent: string,
): string {
  if (type === 'xhtml') return indent + writeNarrative(value as string);
  if (isPrimitive(type)) {
    const node = isObject(extras) ? extras : {};
    return writeElement(name, 'Element', node, indent, writeAttribute('value', value));
  }
  if (!isObject(value)) return '';
  if (type !== 'Resource') return writeElement(name, type, value, indent);
  return `${indent}<${name}>${writeResource(value, indent && `${indent}  `)}${indent}</${name}>`;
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
