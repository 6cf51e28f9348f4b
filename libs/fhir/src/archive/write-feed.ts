import { randomUUID } from 'node:crypto';
import type { Resource } from '#documents';
import type { Schema } from '../definitions/schema.js';
import type { Format } from '../formats.js';
import { stringifyJson } from '../json/decimal.js';
import { compact } from '../mhd/carry.js';
import type { Bundle } from '../resources.js';
import { escapeXml } from '../xml/tree.js';
import { writeRoot, XML_DECLARATION } from '../xml/write.js';
import { ATOM_NAMESPACE, categoriesOf, type Category } from './feed.js';

/** Atom requires an author, and a title, an id and a time for the feed and for each entry. */
const AUTHOR = 'Cartulary';

interface Head {
  title: string;
  id: string;
  updated: string;
  category?: Category[];
}

/** An R4 bundle's resources as a feed. A feed has no place for the rest: requests, responses, totals. */
export function writeFeed(
  { type, entry = [] }: Bundle,
  { format, schema, now }: { format: Format; schema: Schema; now: Date },
  fromR4: (resource: Resource) => Resource,
): string {
  const headOf = (
    title: string,
    id = `urn:uuid:${randomUUID()}`,
    meta: Resource['meta'] = {},
  ): Head =>
    compact({
      title,
      id,
      updated: meta.lastUpdated ?? now.toISOString(),
      category: categoriesOf(meta),
    });
  const entries = entry.flatMap(({ fullUrl, resource }) =>
    resource
      ? { ...headOf(resource.resourceType, fullUrl, resource.meta), content: fromR4(resource) }
      : [],
  );
  const head = headOf(type);
  if (format === 'json') {
    const feed = { resourceType: 'Bundle', ...head, author: [{ name: AUTHOR }], entry: entries };
    return stringifyJson(compact(feed), true);
  }
  const written = entries.map(
    ({ content, ...own }) => `
  <entry>${headInXml(own, '\n    ')}
    <content type="text/xml">${writeRoot(content, '\n      ', schema)}
    </content>
  </entry>`,
  );
  return `${XML_DECLARATION}
<feed xmlns="${ATOM_NAMESPACE}">${headInXml(head, '\n  ')}
  <author><name>${AUTHOR}</name></author>${written.join('')}
</feed>`;
}

function headInXml({ category = [], ...texts }: Head, indent: string): string {
  const attributesOf = (item: Category): string =>
    Object.entries(item)
      .map(([name, text]: [string, string]) => ` ${name}="${escapeXml(text)}"`)
      .join('');
  return [
    ...Object.entries(texts).map(
      ([name, text]) => `${indent}<${name}>${escapeXml(text)}</${name}>`,
    ),
    ...category.map((item) => `${indent}<category${attributesOf(item)}/>`),
  ].join('');
}
