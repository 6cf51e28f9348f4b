import { elementsOf, escapeXml, type XmlElement } from '#fhir';

/** Each namespace, under the prefix that it is written with. */
export const NAMESPACES = {
  soap: 'http://www.w3.org/2003/05/soap-envelope',
  wsa: 'http://www.w3.org/2005/08/addressing',
  xop: 'http://www.w3.org/2004/08/xop/include',
  rim: 'urn:oasis:names:tc:ebxml-regrep:xsd:rim:3.0',
  rs: 'urn:oasis:names:tc:ebxml-regrep:xsd:rs:3.0',
  lcm: 'urn:oasis:names:tc:ebxml-regrep:xsd:lcm:3.0',
  query: 'urn:oasis:names:tc:ebxml-regrep:xsd:query:3.0',
  xds: 'urn:ihe:iti:xds-b:2007',
} as const;

export type Prefix = keyof typeof NAMESPACES;

/** A name with our own prefix. What is read may have any prefix for the same namespace. */
export type Name = `${Prefix}:${string}`;

export function partsOf(name: Name): { namespace: string; local: string } {
  const [prefix, local] = name.split(':') as [Prefix, string];
  return { namespace: NAMESPACES[prefix], local };
}

export function is(element: XmlElement, name: Name): boolean {
  const { namespace, local } = partsOf(name);
  return element.name === local && element.namespace === namespace;
}

export function childrenOf(parent: XmlElement | undefined, name: Name): XmlElement[] {
  const { namespace, local } = partsOf(name);
  const children = parent ? elementsOf(parent) : [];
  return children.filter((child) => child.name === local && child.namespace === namespace);
}

export function childOf(parent: XmlElement | undefined, name: Name): XmlElement | undefined {
  return childrenOf(parent, name)[0];
}

export function fullName({ namespace, name }: XmlElement): string {
  return `{${namespace}}${name}`;
}

export type Attributes = Readonly<Record<string, string | undefined>>;

/** An element around `content`, which is XML already. */
export function tag(name: string, attributes: Attributes = {}, content: string[] = []): string {
  let start = name;
  for (const [key, value] of Object.entries(attributes))
    if (value !== undefined) start += ` ${key}="${escapeXml(value)}"`;
  return content.length > 0 ? `<${start}>${content.join('')}</${name}>` : `<${start}/>`;
}

export function textTag(name: string, text: string, attributes?: Attributes): string {
  return tag(name, attributes, [escapeXml(text)]);
}

export function declaring(...prefixes: Prefix[]): Attributes {
  return Object.fromEntries(prefixes.map((prefix) => [`xmlns:${prefix}`, NAMESPACES[prefix]]));
}
