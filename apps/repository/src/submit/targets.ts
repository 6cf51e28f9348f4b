import { randomUUID } from 'node:crypto';
import { v7 as uuidv7 } from 'uuid';
import {
  isAbsolute,
  localId,
  metadataProblems,
  quote,
  RESOURCE_ID,
  type Problem,
} from '#documents';
import { isSubsetted, linksOfEntry, localize, type Link } from '#fhir';
import type { Interaction } from './interaction.js';

/** An interaction that has the id of its record. With criteria, the registry may find it another. */
export type Placed = Interaction & { id: string };

/** A Binary's id is all that guards its bytes until its set is accepted, so it is wholly random. */
export function newBinaryId(): string {
  return randomUUID();
}

export function place(interaction: Interaction): Placed {
  const { action, type, id, resource } = interaction;
  if (type === 'Binary')
    return { ...interaction, id: interaction.received?.resource.id ?? newBinaryId() };
  // Ids that rise with time keep the indexes compact, and give searches a natural order.
  return { ...interaction, id: id ?? (action === 'update' ? resource?.id : undefined) ?? uuidv7() };
}

/** What is wrong with an interaction by itself, whatever else is in the request or the registry. */
export function interactionProblems({
  action,
  type,
  id,
  path,
  resource,
  criteria,
}: Interaction): Problem[] {
  const invalid = (expression: string, message: string): Problem[] => [
    { type: 'invalid', expression, message },
  ];
  if (id !== undefined && !RESOURCE_ID.test(id)) {
    return invalid(
      `${path}.id`,
      `An id is 1 to 64 letters, digits, hyphens and dots, and ${quote(id)} is not.`,
    );
  }
  if (!resource) return [];
  if (resource.resourceType !== type) {
    return invalid(
      path,
      `The URL is for a ${type}, and this is a ${resource.resourceType}: correct one of them.`,
    );
  }
  if (action === 'update' && id !== undefined && resource.id !== id) {
    return invalid(
      `${path}.id`,
      `An update must carry the id in its URL, ${quote(id)}, and this has ${quote(resource.id)}.`,
    );
  }
  if (action === 'update' && isSubsetted(resource)) {
    return invalid(
      `${path}.meta.tag`,
      'This is only part of the record (SUBSETTED), and would erase the rest: read it whole, or send a patch.',
    );
  }
  if (type === 'Binary' && criteria !== undefined) {
    return invalid(path, 'A Binary cannot be searched for, so its creation takes no condition.');
  }
  return metadataProblems(resource, path);
}

/** Points each link to another entry at that entry's record. Returns all the links. */
export function rewriteLinks(
  entries: readonly Placed[],
  fhirBase: string,
  problems: Problem[],
): Link[] {
  const byFullUrl = new Map<string, Placed>();
  const byTail = new Map<string, Placed[]>();
  for (const entry of entries) {
    const { fullUrl, path, resource = entry.document } = entry;
    if (fullUrl && byFullUrl.has(fullUrl)) {
      const expression = path.replace(/resource$/, 'fullUrl');
      problems.push({
        type: 'duplicate',
        expression,
        message: `Two entries have the fullUrl ${quote(fullUrl)}: give each its own.`,
      });
    } else if (fullUrl) byFullUrl.set(fullUrl, entry);
    const tail = fullUrl
      ? RESTFUL.exec(fullUrl)?.[2]
      : resource?.id && `${resource.resourceType}/${resource.id}`;
    if (tail) byTail.set(tail, [...(byTail.get(tail) ?? []), entry]);
  }

  const resolve = ({ url, path }: Link, from: Placed): Placed | undefined => {
    const link = url.replace(/\/_history\/[^/]+$/, '');
    if (isAbsolute(link) || byFullUrl.has(link)) return byFullUrl.get(link);
    // A relative link starts from its own entry's base. Many senders give that entry a URN instead,
    // and mean whichever entry has that type and id.
    const base = RESTFUL.exec(from.fullUrl ?? '')?.[1];
    const sibling = byFullUrl.get(`${base ?? ''}${link}`);
    const [only, other] = sibling ? [sibling] : (byTail.get(link) ?? []);
    const isElsewhere = base && !sibling && RESTFUL.exec(only?.fullUrl ?? '')?.[1];
    if (other || isElsewhere) {
      const message = `It is not clear which record ${quote(url)} means: use the fullUrl of the right entry.`;
      problems.push({ type: 'multiple-matches', expression: path, message });
    }
    return only;
  };

  return entries.flatMap((entry) => {
    const links = linksOfEntry(entry);
    for (const link of links) {
      const target = resolve(link, entry);
      // A link that already names the record keeps its version.
      if (target && localId(target.type, link.url) !== target.id)
        link.url = `${target.type}/${target.id}`;
    }
    localize(links, fhirBase);
    return links;
  });
}

/** A base, if there is one, and then `Type/id`. */
const RESTFUL = /^(https?:\/\/.*\/)?([A-Z][A-Za-z]+\/[A-Za-z0-9.-]{1,64})$/;
