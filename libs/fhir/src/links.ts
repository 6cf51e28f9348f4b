import {
  isDocument,
  isObject,
  localId,
  localTarget,
  relativeTo,
  type Patch,
  type Problem,
  type Resource,
} from '#documents';
import { definitionOf, isPrimitive } from './definitions/definitions.js';

/** A `Reference.reference` or an `Attachment.url` in a resource. Setting `url` rewrites it there. */
export class Link {
  constructor(
    private readonly holder: Record<string, unknown>,
    readonly kind: 'reference' | 'url',
    readonly path: string,
    /** The resource types that it may point to. Absent for any. */
    readonly targets?: readonly string[],
  ) {}

  get url(): string {
    return this.holder[this.kind] as string;
  }

  set url(url: string) {
    this.holder[this.kind] = url;
  }
}

/**
 * Every link in a valid resource. They are found by type and never by their text, so an identifier
 * that happens to read like a link is left alone.
 */
export function linksOf(resource: Resource, path: string): Link[] {
  const links: Link[] = [];

  const visit = (node: unknown, type: string, at: string, targets?: string[]): void => {
    if (!isObject(node)) return;
    const kind = type === 'Reference' ? 'reference' : type === 'Attachment' ? 'url' : undefined;
    if (kind && kind in node) links.push(new Link(node, kind, `${at}.${kind}`, targets));

    const { properties } = definitionOf(type === 'Resource' ? String(node.resourceType) : type);
    for (const [key, value] of Object.entries(node)) {
      if (typeof value !== 'object') continue;
      const name = key.replace(/^_/, '');
      const property = properties.get(name);
      if (!property) continue;
      const inner = isPrimitive(property.type) ? 'Element' : property.type;
      const allowed = property.element.targets;
      if (!Array.isArray(value)) visit(value, inner, `${at}.${name}`, allowed);
      else value.forEach((item, i) => visit(item, inner, `${at}.${name}[${i}]`, allowed));
    }
  };

  visit(resource, 'Resource', path);
  return links;
}

/** The links in what an entry of a submission carries: a resource, or a FHIRPath Patch. */
export function linksOfEntry({
  resource,
  patch,
  path,
}: {
  resource?: Resource;
  patch?: Patch;
  path: string;
}): Link[] {
  const holder =
    resource ?? (patch?.format === 'fhirpath' ? (patch.document as Resource) : undefined);
  return holder ? linksOf(holder, path) : [];
}

/** Makes links to this server relative, so that no record depends on the server's address. */
export function localize(links: readonly Link[], fhirBase: string): void {
  for (const link of links) link.url = relativeTo(fhirBase, link.url);
}

/** A stored resource as clients see it: with an absolute URL for each document's bytes. */
export function present<R extends Resource>(resource: R, fhirBase: string): R {
  if (!isDocument(resource)) return resource;
  const content = resource.content.map((item) => {
    const id = localId('Binary', item.attachment.url);
    return id
      ? { ...item, attachment: { ...item.attachment, url: `${fhirBase}/Binary/${id}` } }
      : item;
  });
  return { ...resource, content };
}

/** References to a type of record that their element does not allow. */
export function targetProblems(links: readonly Link[]): Problem[] {
  return links.flatMap(({ url, path, targets }): Problem[] => {
    const type = localTarget(url)?.type;
    if (!type || !targets || targets.includes(type)) return [];
    const message = `This refers to a ${type}: refer to one of ${targets.join(', ')}.`;
    return [{ type: 'structure', expression: path, message }];
  });
}
