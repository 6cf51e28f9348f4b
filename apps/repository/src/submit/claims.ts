// What MHD asks of a bundle as a whole (ITI-65), and what the server's own level asks.
import {
  distinct,
  isDocument,
  isFiled,
  isManifest,
  isSet,
  LEVELS,
  meets,
  metadataProblems,
  violation,
  type Level,
  type Problem,
  type Resource,
} from '#documents';
import { claimsOf, compact, orNothing, profileAt, PROFILES, type Profile } from '#fhir';
import type { Interaction, Submittal } from './interaction.js';

const SET_FORMS = {
  3: { type: 'DocumentManifest', name: 'a DocumentManifest' },
  4: { type: 'List', name: 'a List whose code is submissionset' },
};

/** Holds a transaction's interactions to its profiles. */
export function heldTo(profiles: Profile[], interactions: Interaction[], floor: Level): Submittal {
  const claimed = LEVELS.findLast((level) => profiles.some((profile) => profile.level === level));
  const groups = [...new Set(profiles.flatMap((profile) => profile.groups))];
  const created = interactions.filter(({ action }) => action === 'create');
  const fitting = PROFILES.find(({ type, level }) => type === 'Bundle' && level === floor);
  const unclaimed = meets(claimed ?? 'basic', floor)
    ? []
    : [violation.noProfile('Bundle.meta.profile', floor, fitting?.url ?? '')];
  // Parties and corrections are no submission of documents, and need no profile.
  const faultsOf = ({ resource, path }: Interaction): Problem[] =>
    resource && isFiled(resource)
      ? [...unclaimed, ...(claimed ? metadataProblems(resource, path, groups) : [])]
      : [];
  const problems = distinct(created.flatMap(faultsOf));
  const held = interactions.map((item) =>
    item.action === 'update' ? { ...item, ifNew: faultsOf(item) } : item,
  );

  for (const release of new Set(profiles.map((profile) => profile.release))) {
    const { type, name } = SET_FORMS[release];
    if (!created.some((item) => item.type === type && item.resource && isSet(item.resource)))
      problems.push(violation.noSet('Bundle.entry', name));
  }

  const isMhd3 = profiles.some(({ release }) => release === 3);
  return {
    interactions: isMhd3 ? withMendedManifest(held) : held,
    claimed,
    problems,
  };
}

/** A record that comes by itself. For a document, that is Simplified Publish (ITI-105). */
export function alone(interaction: Interaction, floor: Level): Submittal {
  const { action, resource, path } = interaction;
  const sent = resource && { resource, path };
  if (!resource || !isDocument(resource)) return { interactions: [interaction], sent };
  const claim = claimsOf(resource).find(({ groups }) => groups.includes('simplified'));
  const groups = claim?.groups ?? (floor === 'basic' ? [] : ['alone' as const]);
  const problems = groups.length > 0 ? metadataProblems(resource, path, groups) : [];
  if (action !== 'create') return { interactions: [{ ...interaction, ifNew: problems }], sent };
  return {
    interactions: [
      claim ? { ...interaction, resource: withoutClaim(resource, claim) } : interaction,
    ],
    sent,
    problems,
  };
}

/** The profile has the bytes inline, so it is not true of what is stored. */
function withoutClaim(resource: Resource, claim: Profile): Resource {
  const { profile = [], _profile, ...meta } = resource.meta ?? {};
  const others = profile.filter((url) => profileAt(url) !== claim);
  return _profile
    ? resource
    : compact({ ...resource, meta: orNothing({ ...meta, profile: others }) });
}

/** A UUID's prefix before an OID. It is no URN, and so no entry can have it as its fullUrl. */
const MISTYPED_LINK = /^urn:uuid:\d+(\.\d+)+$/;

/**
 * Some senders of MHD 3, NIST's tests among them, list documents by such links. If the manifest has
 * as many as it leaves new documents unlisted, they can mean nothing else. The answer says so.
 */
function withMendedManifest(interactions: Interaction[]): Interaction[] {
  const urls = new Set(interactions.map(({ fullUrl }) => fullUrl));
  return interactions.map((interaction) => {
    const { resource, path } = interaction;
    if (!resource || !isManifest(resource) || !Array.isArray(resource.content)) return interaction;
    const links = new Set(resource.content.map(({ reference }) => reference));
    const mistyped = [...links].filter((link = '') => MISTYPED_LINK.test(link) && !urls.has(link));
    const unlisted = interactions.filter(
      ({ action, type, fullUrl }) =>
        action === 'create' && type === 'DocumentReference' && !links.has(fullUrl),
    );
    if (mistyped.length === 0 || mistyped.length !== unlisted.length) return interaction;

    const content = resource.content.map((item) => {
      const meant = unlisted[mistyped.indexOf(item.reference)]?.fullUrl;
      return meant ? { ...item, reference: meant } : item;
    });
    const message =
      'Links here name no entry, and were taken to mean the documents that the manifest did not list: give each document’s fullUrl.';
    const warning: Problem = { type: 'not-found', expression: `${path}.content`, message };
    return { ...interaction, resource: { ...resource, content }, warning };
  });
}
