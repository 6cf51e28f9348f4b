// The domain's policy, applied to a request as it was sent. The registry applies it to changes.
import { isDocument, type Problem, type Resource } from '#documents';
import { Budget, type Policy } from '#fhir';
import type { Interaction, Submittal } from './interaction.js';

/** FHIR's way of saying that an element has a value which is not shown. */
const MASKED = {
  extension: [
    { url: 'http://hl7.org/fhir/StructureDefinition/data-absent-reason', valueCode: 'masked' },
  ],
};

/** An update's faults count only if it creates its record. Otherwise the registry looks for new ones. */
export function underPolicy(submittal: Submittal, policy: Policy): Submittal {
  if (policy.isEmpty) return submittal;
  const { sent, interactions, problems = [] } = submittal;
  const budget = new Budget();
  const found = new Map(sent && policy.judge(sent.resource, sent.path, { budget }).byResource);

  const held = interactions.map((interaction) => {
    const { action, path, resource, isImplied, ifNew = [] } = interaction;
    const own = [
      ...(found.get(path) ?? []),
      ...(isImplied && resource ? policy.judge(resource, path, { budget }).problems : []),
      ...inlineBytes(interaction).flatMap(([contentType, at]) =>
        bytesProblems(contentType, at, policy, budget),
      ),
    ];
    found.set(path, action === 'update' ? [] : own);
    return action === 'update' ? { ...interaction, ifNew: [...ifNew, ...own] } : interaction;
  });
  return { ...submittal, interactions: held, problems: [...problems, ...found.values()].flat() };
}

/** Bytes that come in no Binary resource are kept as one, so a profile bound to Binary holds them. */
export function bytesProblems(
  contentType: string,
  path: string,
  policy: Policy,
  budget?: Budget,
): Problem[] {
  const binary = { resourceType: 'Binary', contentType, _data: MASKED } as Resource;
  return policy.holds(binary) ? policy.judge(binary, path, { budget }).problems : [];
}

/** The media types of a document's inline bytes, each with the place of its attachment. */
function inlineBytes({ resource, path }: Interaction): [contentType: string, at: string][] {
  if (!resource || !isDocument(resource)) return [];
  return resource.content.flatMap(({ attachment: { data, contentType = '' } }, i) =>
    data === undefined ? [] : [[contentType, `${path}.content[${i}].attachment`]],
  );
}
