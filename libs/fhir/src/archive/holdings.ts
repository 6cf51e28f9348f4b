import { createHash } from 'node:crypto';
import { v5 as uuidv5 } from 'uuid';
import { isManifest, localTarget, type DocumentManifest, type Resource } from '#documents';
import { stringifyJson } from '../json/decimal.js';
import { linksOf, type Link } from '../links.js';
import { compact } from '../mhd/carry.js';
import { documentFor } from '../releases/attached.js';
import { isBinary, type Bundle, type BundleEntry } from '../resources.js';
import { containing } from '../structure/containment.js';
import { conditionsFor } from './conditions.js';
import type { Note } from './read-archive.js';

/** A resource of an archive. The same file always gives it the same `uuid`. */
export interface Holding {
  resource: Resource;
  fullUrl: string;
  uuid: string;
  /** Of a party: the search by which a server may know it already. */
  condition?: string;
  /** Its links to other holdings. */
  links: [link: Link, target: Holding][];
}

/** What a resource or a bundle holds, each record once. It changes what it is given. */
export function holdingsIn(archive: Resource, note: Note): Holding[] {
  const digest = createHash('sha256').update(stringifyJson(archive)).digest('hex');
  const given =
    archive.resourceType === 'Bundle' ? ((archive as Bundle).entry ?? []) : [{ resource: archive }];
  const holdings: Holding[] = [];
  const hold = (resource: Resource, fullUrl?: string): Holding => {
    const uuid = uuidv5(`${digest} ${holdings.length}`, uuidv5.URL);
    const holding = { resource, fullUrl: fullUrl ?? `urn:uuid:${uuid}`, uuid, links: [] };
    holdings.push(holding);
    return holding;
  };
  for (const { resource, fullUrl } of latestOf(given, note)) if (resource) hold(resource, fullUrl);

  if (holdings.length === 0) note('The file holds no record.');

  const find = finderFor(holdings);
  for (const holding of holdings.filter(({ resource }) => isManifest(resource)))
    describeBinaries(holding, (url) => find(url, holding), hold);

  const resolve = finderFor(holdings);
  const strays = new Set<string>();
  for (const holding of holdings) {
    for (const link of linksOf(holding.resource, '')) {
      const target = resolve(link.url, holding);
      if (target) holding.links.push([link, target]);
      else if (localTarget(link.url)) strays.add(link.url);
    }
  }
  if (strays.size > 0)
    note(
      `These are not in the file. A server will take each for its own record of that id: ${[...strays].join(', ')}.`,
    );
  for (const [holding, condition] of conditionsFor(holdings, note)) holding.condition = condition;
  return holdings;
}

/** A history has a record several times, newest first, and may have its deletion. */
function latestOf(entries: BundleEntry[], note: Note): BundleEntry[] {
  const timeOf = ({ resource, response }: BundleEntry): number =>
    Date.parse(resource?.meta?.lastUpdated ?? response?.lastModified ?? '');
  const versionOf = ({ resource }: BundleEntry): number => Number(resource?.meta?.versionId);
  const isDeletion = ({ request }: BundleEntry): boolean => request?.method === 'DELETE';
  const urls = new Map(entries.map(({ fullUrl }) => [TAIL.exec(fullUrl ?? '')?.[0], fullUrl]));

  const latest = new Map<unknown, BundleEntry>();
  for (const entry of entries.filter(({ search }) => search?.mode !== 'outcome')) {
    const url =
      entry.fullUrl ??
      (isDeletion(entry) ? urls.get(entry.request?.url?.replace(VERSION, '')) : undefined);
    const other = latest.get(url ?? entry);
    if (other) note(`${url ?? ''} is there more than once. Only its latest state is kept.`);
    if (!other || (timeOf(entry) - timeOf(other) || versionOf(entry) - versionOf(other)) > 0)
      latest.set(url ?? entry, entry);
  }
  return [...latest.values()].filter((entry) => !isDeletion(entry));
}

export const VERSION = /\/_history\/([^/]+)$/;

const TAIL = /[A-Z][A-Za-z]+\/[^/]+$/;

/** A relative link starts from its own entry's base. Without one, it means the only entry that it fits. */
function finderFor(holdings: Holding[]): (url: string, from: Holding) => Holding | undefined {
  const byName = new Map<string | undefined, Holding | undefined>();
  for (const holding of holdings) {
    const {
      fullUrl,
      resource: { resourceType, id },
    } = holding;
    const tail = TAIL.exec(fullUrl)?.[0] ?? (id && `${resourceType}/${id}`);
    byName.set(tail, byName.has(tail) ? undefined : holding).set(fullUrl, holding);
  }
  return (url, { fullUrl }) => {
    const link = url.replace(VERSION, '');
    const isRelative = localTarget(link) && /^https?:/.test(fullUrl) && TAIL.test(fullUrl);
    // HL7's own DSTU1 feed gives a Binary's URL as it will be, by the UUID of its entry.
    const uuid = /\/Binary\/@([\da-f-]{36})$/.exec(link)?.[1];
    return (
      byName.get(isRelative ? fullUrl.replace(TAIL, link) : link) ??
      (uuid ? byName.get(`urn:uuid:${uuid}`) : undefined)
    );
  };
}

/** DSTU1 let a manifest list bare bytes. The exchange needs a document for them. */
function describeBinaries(
  holding: Holding,
  find: (url: string) => Holding | undefined,
  hold: (resource: Resource) => Holding,
): void {
  const manifest = holding.resource as DocumentManifest;
  for (const member of manifest.content) {
    const { reference = '' } = member;
    const contained = manifest.contained?.find(({ id }) => `#${id ?? ''}` === reference);
    const bytes = isBinary(contained) ? hold({ ...contained }) : find(reference);
    if (!isBinary(bytes?.resource)) continue;
    const attachment = { contentType: bytes.resource.contentType ?? '', url: bytes.fullUrl };
    const document = documentFor(attachment, manifest, bytes.resource.meta?.security);
    // Its entry has no base for a relative link to start from.
    for (const link of linksOf(document, '')) link.url = find(link.url)?.fullUrl ?? link.url;
    member.reference = hold(document).fullUrl;
  }
  holding.resource = compact(containing(manifest, manifest.contained));
}
