import { randomUUID } from 'node:crypto';
import {
  abridged,
  distinct,
  isFiled,
  isList,
  isManifest,
  isSet,
  metadataSizeProblems,
  namesOf,
  Refusal,
  refuseIfAny,
  violation,
  type Problem,
  type RecordResource,
  type Release,
  type Submission,
  type SubmissionEntry,
} from '#documents';
import { targetProblems, type Policy } from '#fhir';
import type { Settings } from '#platform';
import type { Binaries, Received } from '../binaries/binaries.js';
import { bytesProblems, heldUnderPolicy, underPolicy } from './by-policy.js';
import { Content } from './content.js';
import { takeHeldDocuments } from './held-documents.js';
import type { Interaction, Submittal } from './interaction.js';
import { entryCountProblems } from './limits.js';
import { interactionProblems, place, rewriteLinks, type Placed } from './targets.js';

/** A request, taken apart into what the registry needs and what stays here. */
export interface Draft {
  submission: Submission;
  /** Submissions with one key are registered in the order in which they were sent. */
  key: string;
  binaries: Received[];
  entries: Placed[];
}

interface Context {
  echo: boolean;
  release?: Release;
  binaries: Pick<Binaries, 'get'>;
  settings: Settings;
  policy: Policy;
}

export async function draft(
  submittal: Submittal,
  { echo, release, binaries, settings, policy }: Context,
): Promise<Draft> {
  refuseIfAny(sizeProblems(submittal.interactions, settings));

  const { interactions, claimed, dryRun, problems: unmet = [] } = underPolicy(submittal, policy);
  const malformed = interactions.flatMap(interactionProblems);
  if (malformed.length > 0) throw new Refusal(distinct([...malformed, ...unmet]));

  // From here on the request is well formed. What is wrong with it goes to the registry as well.
  const problems = abridged(unmet);
  const entries = interactions.map(place);
  const links = rewriteLinks(entries, settings.fhirBase, problems);
  problems.push(...abridged(targetProblems(links)));
  const held = takeHeldDocuments(entries);
  const unfit = held.flatMap(interactionProblems);
  if (unfit.length > 0) throw new Refusal(distinct([...unfit, ...problems]));
  entries.push(...heldUnderPolicy(held, policy));
  const content = new Content(binaries, problems);
  await content.extract(entries);
  // Only now is it known in which format a FHIR document is kept.
  for (const { document, id, path } of entries) {
    const contentType = document && content.arrived.get(id)?.resource.contentType;
    if (contentType) problems.push(...bytesProblems(contentType, path, policy));
  }

  const submission: Submission = {
    id: randomUUID(),
    entries: entries.flatMap(forRegistry),
    inlineBinaries: content.fromAttachments,
    problems: abridged(problems),
    echo,
    claimed,
    release,
    dryRun,
    transaction: submittal.transaction,
  };
  const arrived = [...content.arrived.values()];
  const oversize = metadataSizeProblems([submission, arrived.map(({ resource }) => resource)]);
  if (oversize.length > 0) throw new Refusal([...oversize, ...problems]);
  return {
    submission,
    key: keyOf(submission),
    binaries: problems.length > 0 || dryRun ? [] : arrived,
    entries,
  };
}

function sizeProblems(interactions: readonly Interaction[], settings: Settings): Problem[] {
  const limit = settings.maxSetDocuments;
  const sent = interactions.filter(
    ({ type, resource }) => type === 'DocumentReference' && resource,
  );
  if (sent.length > limit) return [violation.tooManyDocuments('Bundle.entry', sent.length, limit)];
  // A set lists its folders too.
  const folders = interactions.filter(
    ({ resource }) => resource && isList(resource) && !isSet(resource),
  );
  const tooLong = interactions.flatMap(({ resource, path }) => {
    if (!resource || !isSet(resource)) return [];
    const element = isManifest(resource) ? 'content' : 'entry';
    const listed = (resource as Partial<Record<typeof element, unknown[]>>)[element]?.length ?? 0;
    return listed - folders.length > limit
      ? [violation.tooManyDocuments(`${path}.${element}`, listed, limit)]
      : [];
  });
  return [...entryCountProblems(interactions.length, settings), ...tooLong];
}

function forRegistry({
  action,
  type,
  id,
  path,
  resource,
  patch,
  criteria,
  ifMatch,
  generated,
  isImplied,
  ifNew,
  xds,
}: Placed): SubmissionEntry[] {
  if (type === 'Binary') return [];
  return [
    {
      action,
      type,
      id,
      path,
      resource: resource as RecordResource | undefined,
      patch,
      criteria,
      ifMatch,
      generated,
      isImplied,
      ifNew,
      xds,
    },
  ];
}

/** The patient as the request names them, or else the record that it is about. */
function keyOf({ id, entries }: Submission): string {
  const [subject] = entries.flatMap(({ resource }) =>
    resource && isFiled(resource) ? namesOf(resource.subject, resource) : [],
  );
  const [first] = entries;
  return subject ?? (first ? `${first.type}/${first.id}` : id);
}
