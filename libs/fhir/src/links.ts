import {
  attachmentOn,
  isDocument,
  isList,
  isManifest,
  localId,
  localTarget,
  relativeTo,
  withAttachment,
  type Attachment,
  type Patch,
  type Problem,
  type Reference,
  type Resource,
} from '#documents';
import { walk } from './definitions/walk.js';
import { wrongTarget } from './structure/references.js';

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
  walk(resource, path, (node, type, at, targets) => {
    const kind = type === 'Reference' ? 'reference' : type === 'Attachment' ? 'url' : undefined;
    if (kind && kind in node) links.push(new Link(node, kind, `${at}.${kind}`, targets));
  });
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
  return withAttachmentUrls(resource, (url) => {
    const id = localId('Binary', url);
    return id ? `${fhirBase}/Binary/${id}` : url;
  });
}

/** A document or a set, with the URL of each of its attachments changed. */
export function withAttachmentUrls<R extends Resource>(
  resource: R,
  change: (url: string) => string,
): R {
  const changed = (attachment: Attachment): Attachment =>
    attachment.url ? { ...attachment, url: change(attachment.url) } : attachment;
  if (isDocument(resource)) {
    const content = resource.content.map((item) => ({
      ...item,
      attachment: changed(item.attachment),
    }));
    return { ...resource, content };
  }
  const inMember = (member: Reference): Reference => {
    const attachment = attachmentOn(member);
    return attachment ? withAttachment(member, changed(attachment)) : member;
  };
  if (isManifest(resource)) return { ...resource, content: resource.content.map(inMember) };
  if (!isList(resource) || !resource.entry) return resource;
  const entry = resource.entry.map((item) => ({ ...item, item: inMember(item.item) }));
  return { ...resource, entry };
}

/** References to a type of record that their element does not allow. */
export function targetProblems(links: readonly Link[]): Problem[] {
  return links.flatMap(({ url, path, targets }): Problem[] => {
    const type = localTarget(url)?.type;
    return type ? wrongTarget(type, targets, path) : [];
  });
}
