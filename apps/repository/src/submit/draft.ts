import { randomUUID } from 'node:crypto';
import {
  abridged,
  isManifest,
  isShared,
  MAX_METADATA_BYTES,
  namesOf,
  Refusal,
  refuseIfAny,
  violation,
  type Problem,
  type RecordResource,
  type Submission,
  type SubmissionEntry,
} from '#documents';
import { targetProblems } from '#fhir';
import type { Settings } from '#platform';
import type { Binaries, InlineBinary } from '../binaries/binaries.js';
import { Content } from './content.js';
import type { Interaction } from './interaction.js';
import { interactionProblems, place, rewriteLinks, type Placed } from './targets.js';

/** A request, taken apart into what the registry needs and what stays here. */
export interface Draft {
  submission: Submission;
  /** Submissions with one key are registered in the order in which they were sent. */
  key: string;
  binaries: InlineBinary[];
  entries: Placed[];
}

export async function draft(
  interactions: readonly Interaction[],
  { echo, binaries, settings }: { echo: boolean; binaries: Binaries; settings: Settings },
): Promise<Draft> {
  refuseIfAny(sizeProblems(interactions, settings.maxSetDocuments));
  refuseIfAny(interactions.flatMap(interactionProblems));

  // From here on the request is well formed. What is wrong with it goes to the registry as well.
  const problems: Problem[] = [];
  const entries = interactions.map(place);
  const links = rewriteLinks(entries, settings.fhirBase, problems);
  problems.push(...abridged(targetProblems(links)));
  const content = new Content(binaries, problems);
  await content.extract(entries);

  const submission: Submission = {
    id: randomUUID(),
    entries: entries.flatMap(forRegistry),
    inlineBinaries: content.fromAttachments,
    problems: abridged(problems),
    echo,
  };
  const arrived = [...content.arrived.values()];
  if (
    Buffer.byteLength(JSON.stringify([submission, arrived.map(({ resource }) => resource)])) >
    MAX_METADATA_BYTES
  ) {
    const message = `Apart from its documents’ bytes, the request passes the limit of ${MAX_METADATA_BYTES} bytes of metadata: split it.`;
    throw new Refusal([{ category: 'too-large', type: 'too-long', message }, ...problems]);
  }
  return {
    submission,
    key: keyOf(submission),
    binaries: problems.length > 0 ? [] : arrived,
    entries,
  };
}

function sizeProblems(interactions: readonly Interaction[], limit: number): Problem[] {
  const sent = interactions
    .filter(({ type }) => type === 'DocumentReference')
    .filter(({ resource }) => resource);
  if (sent.length > limit) return [violation.tooManyDocuments('Bundle.entry', sent.length, limit)];
  // A full set has a Binary for each document, and may patch one that it replaces and name an author.
  if (interactions.length > limit * 4 + 100) {
    const message = `The bundle has ${interactions.length} entries, and the limit is 100 and four times CARTULARY_MAX_SET_DOCUMENTS: split it.`;
    return [{ category: 'too-large', type: 'too-costly', expression: 'Bundle.entry', message }];
  }
  return interactions.flatMap(({ resource, path }) => {
    const listed = resource && isManifest(resource) ? resource.content.length : 0;
    return listed > limit ? [violation.tooManyDocuments(`${path}.content`, listed, limit)] : [];
  });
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
    },
  ];
}

/** The patient as the request names them, or else the record that it is about. */
function keyOf({ id, entries }: Submission): string {
  const [subject] = entries.flatMap(({ resource }) =>
    resource && isShared(resource) ? namesOf(resource.subject, resource) : [],
  );
  const [first] = entries;
  return subject ?? (first ? `${first.type}/${first.id}` : id);
}
