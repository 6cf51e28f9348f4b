import type { SaxesTagNS } from 'saxes';
import { Refusal } from '#documents';
import { Tally } from '../tally.js';
import { DECLARATIONS, ScopedParser } from './namespaces.js';

export const FHIR_NAMESPACE = 'http://hl7.org/fhir';
export const XHTML_NAMESPACE = 'http://www.w3.org/1999/xhtml';

const SCHEMA_INSTANCE = 'http://www.w3.org/2001/XMLSchema-instance';

/** Keeps those who walk the tree within the stack. FHIR's own limit, `MAX_DEPTH`, is lower. */
const MAX_DEPTH = 512;
const MAX_ATTRIBUTES = 256;

export interface XmlElement {
  /** Without its prefix. */
  name: string;
  namespace: string;
  /** By their names as written. Declarations of namespaces and hints for schemas are left out. */
  attributes: [name: string, value: string][];
  children: (XmlElement | string)[];
  line: number;
  /** Where it lies in the text. */
  start: number;
  end: number;
}

/**
 * Parses well-formed XML. A DOCTYPE is refused, so no entity is ever expanded or fetched. What lies
 * within an element that `isSkipped` is not kept, and is checked as far as the tally allows.
 */
export function parseXml(
  text: string,
  isSkipped?: (element: XmlElement) => boolean,
  tally = new Tally(),
): XmlElement {
  const counted = tally.addText(text);
  if (counted < text.length && !isSkipped) throw tally.refusal();

  const parser = new ScopedParser();
  const open: XmlElement[] = [];
  let root: XmlElement | undefined;
  /** How deep the parser is within a skipped element. */
  let skipped = 0;
  let attributes = 0;

  const fail = (reason: string): never => {
    const message = `The XML cannot be read at line ${parser.line}, column ${Math.max(parser.column, 1)}: ${reason}.`;
    throw Refusal.of('invalid', 'structure', message);
  };
  const addText = (content: string): void => {
    if (skipped === 0) open.at(-1)?.children.push(content);
  };

  parser.on('error', ({ message }) => fail(message.replace(/^\d+:\d+: |\.$/g, '').slice(0, 200)));
  parser.on('doctype', () => fail('a DOCTYPE is not allowed'));
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('attribute', () => {
    if (++attributes > MAX_ATTRIBUTES)
      fail(`an element has more than ${MAX_ATTRIBUTES} attributes`);
  });
  parser.on('opentag', (tag) => {
    parser.enter(tag);
    attributes = 0;
    if (open.length + skipped >= MAX_DEPTH) fail(`it nests more than ${MAX_DEPTH} deep`);
    if (skipped > 0) {
      skipped++;
      return;
    }
    const element = toElement(tag, parser.line, text.lastIndexOf('<', parser.position - 1));
    open.at(-1)?.children.push(element);
    root ??= element;
    if (isSkipped?.(element)) skipped = 1;
    else open.push(element);
  });
  parser.on('closetag', (tag) => {
    parser.leave(tag);
    const element = skipped > 0 ? undefined : open.pop();
    if (element) element.end = parser.position;
    else skipped--;
  });

  // Templates often leave a blank line before the declaration. Blanking that keeps every position.
  parser.write(text.slice(0, counted).replace(/^\s+<\?xml\s[^>]{0,256}>/, blanked));
  if (counted === text.length) parser.close();
  else if (skipped === 0) throw tally.refusal();
  return root ?? fail('it has no element');
}

function blanked(text: string): string {
  return text.replace(/\S/g, ' ');
}

function toElement(tag: SaxesTagNS, line: number, start: number): XmlElement {
  const attributes = Object.values(tag.attributes)
    .filter(({ uri }) => uri !== DECLARATIONS)
    .filter(({ uri, local }) => uri !== SCHEMA_INSTANCE || local !== 'schemaLocation')
    .map(({ name, value }): [string, string] => [name, value]);
  return { name: tag.local, namespace: tag.uri, attributes, children: [], line, start, end: start };
}

export function elementsOf({ children }: XmlElement): XmlElement[] {
  return children.filter((child) => typeof child !== 'string');
}

export function attributeOf(element: XmlElement | undefined, name: string): string | undefined {
  return element?.attributes.find(([own]) => own === name)?.[1];
}

/** All the text within an element, at any depth. */
export function textOf({ children }: XmlElement): string {
  return children.map((child) => (typeof child === 'string' ? child : textOf(child))).join('');
}

const ESCAPES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
};

/** Safe in text and in an attribute, where a parser would turn a bare tab or line feed into a space. */
export function escapeXml(text: string): string {
  return text.replace(
    /[&<>"\t\n\r]/g,
    (character) => ESCAPES[character] ?? `&#${character.charCodeAt(0)};`,
  );
}
