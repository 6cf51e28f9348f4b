// A message of the feed, as the entries that a FHIR client would have sent.
import { randomUUID } from 'node:crypto';
import { metadataProblems, type Party, type Problem, type SubmissionEntry } from '#documents';
import { escapeValue, structureProblems, type Policy } from '#fhir';
import { nack, type Adt, type FedId } from '#xds';
import { referenceOf, type Roll } from './roll.js';

const PATH = 'Patient';

/** There are none if the message leaves nothing to do. */
export async function entriesFor(adt: Adt, roll: Roll, policy: Policy): Promise<SubmissionEntry[]> {
  switch (adt.action) {
    case 'register': {
      const ids = await roll.living(adt.ids);
      // Only a merge makes two of the domain's ids one patient, so each has a Patient of its own.
      return ids.map((id) => creation(id, adt.demographics, policy));
    }
    case 'merge':
      return merger(adt.ids[0], adt.ids[1], roll);
    case 'ignore':
      return [];
  }
}

/** P4. Being conditional, it leaves a Patient that is there already just as it is. */
function creation({ system, value }: FedId, demographics: object, policy: Policy): SubmissionEntry {
  const resource: Party = {
    resourceType: 'Patient',
    identifier: [{ system, value }],
    ...demographics,
  };
  return {
    action: 'create',
    type: 'Patient',
    id: randomUUID(),
    path: PATH,
    resource,
    criteria: new URLSearchParams({ identifier: `${system}|${escapeValue(value)}` }).toString(),
    ifNew: problemsOf(resource, policy),
  };
}

/** What the repository would have found, had the Patient come that way. */
function problemsOf(patient: Party, policy: Policy): Problem[] {
  const malformed = [...structureProblems(patient, PATH), ...metadataProblems(patient, PATH)];
  return malformed.length > 0 ? malformed : policy.judge(patient, PATH).problems;
}

/** P5, P6. It adds a link and touches nothing else, and only to the version that was seen to lack it. */
async function merger(subsumed: FedId, surviving: FedId, roll: Roll): Promise<SubmissionEntry[]> {
  if (await roll.hasMerged(subsumed, surviving)) return [];
  const { resource } = await roll.knownPatient(subsumed);
  const survivor = await roll.knownPatient(surviving);
  if (resource.id === survivor.resource.id) throw nack.samePatient(subsumed.at);

  const link = { other: { reference: referenceOf(survivor) }, type: 'replaced-by' };
  const addition = resource.link
    ? { op: 'add', path: '/link/-', value: link }
    : { op: 'add', path: '/link', value: [link] };
  return [
    {
      action: 'patch',
      type: 'Patient',
      id: resource.id,
      path: PATH,
      patch: { format: 'json', document: [addition] },
      ifMatch: resource.meta?.versionId,
    },
  ];
}
