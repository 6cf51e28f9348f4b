// XML as plain data. A browser's own parser makes live elements, whose handlers Chromium tries to run.
import { SaxesParser } from 'saxes';

export interface XmlElement {
  namespace: string;
  name: string;
  attributes: Partial<Record<string, string>>;
  children: (XmlElement | string)[];
}

/** Deeper than any real document. */
const MAX_DEPTH = 100;

/** The root, if the text is well formed. No DTD is read, so an entity from one is an error. */
export function parseXml(text: string): XmlElement | undefined {
  const top: XmlElement['children'] = [];
  const open = [top];
  const add = (child: XmlElement | string): unknown => open.at(-1)?.push(child);
  const parser = new SaxesParser({ xmlns: true });
  parser.on('opentag', ({ uri, local, attributes }) => {
    const values = Object.values(attributes).map(({ name, value }) => [name, value] as const);
    const element = {
      namespace: uri,
      name: local,
      attributes: Object.fromEntries(values),
      children: [],
    };
    add(element);
    if (open.push(element.children) > MAX_DEPTH) parser.fail('It is nested too deeply.');
  });
  parser.on('closetag', () => open.pop());
  parser.on('text', add);
  parser.on('cdata', add);
  try {
    parser.write(text).close();
    return top.find((child) => typeof child !== 'string');
  } catch {
    return undefined;
  }
}

export function textIn(node: XmlElement | string): string {
  return typeof node === 'string' ? node : node.children.map(textIn).join('');
}
