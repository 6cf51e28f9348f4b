// The domain's policy, applied to a request as it was sent. The registry applies it to changes.
import { isDocument, type Problem, type Resource } from '#documents';
import { Budget, type Policy } from '#fhir';
import type { Interaction, Submittal } from './interaction.js';
import type { Placed } from './targets.js';

/** FHIR's way of saying that an element has a value which is not shown. */
const MASKED = {
  extension: [
    { url: 'http://hl7.org/fhir/StructureDefinition/data-absent-reason', valueCode: 'masked' },
  ],
};

/**
 * The faults of an update or a conditional create count only if it creates its record. Otherwise
 * the registry looks for new ones.
 */
export function underPolicy(submittal: Submittal, policy: Policy): Submittal {
  if (policy.isEmpty) return submittal;
  const { sent, interactions, problems = [] } = submittal;
  const budget = new Budget();
  const found = new Map(sent && policy.judge(sent.resource, sent.path, { budget }).byResource);

  const held = interactions.map((interaction) => {
    const { action, path, criteria, ifNew = [] } = interaction;
    const own = [...(found.get(path) ?? []), ...inlineProblems(interaction, policy, budget)];
    const mayExist = action === 'update' || (action === 'create' && criteria !== undefined);
    found.set(path, mayExist ? [] : own);
    return mayExist ? { ...interaction, ifNew: [...ifNew, ...own] } : interaction;
  });
  // A bundle's own profile cannot keep a record from being superseded or withdrawn either.
  const statuses = new Set<string | undefined>(
    interactions.flatMap(({ action, path }) => (action === 'update' ? `${path}.status` : [])),
  );
  const others = [...found.values()].flat().filter(({ expression }) => !statuses.has(expression));
  return { ...submittal, interactions: held, problems: [...problems, ...others] };
}

/** The documents that a manifest held are records of their own, which it may have made before. */
export function heldUnderPolicy(held: readonly Placed[], policy: Policy): Placed[] {
  const budget = new Budget();
  return held.map((entry) => {
    const { resource, path } = entry;
    const own = resource ? policy.judge(resource, path, { budget }).problems : [];
    return { ...entry, ifNew: [...own, ...inlineProblems(entry, policy, budget)] };
  });
}

/** Bytes that come in no Binary resource are kept as one, so a profile bound to Binary holds them. */
export function bytesProblems(
  contentType: string,
  path: string,
  policy: Policy,
  budget?: Budget,
): Problem[] {
  const binary = { resourceType: 'Binary', contentType, _data: MASKED } as Resource;
  const { problems = [] } = policy.holds(binary) ? policy.judge(binary, path, { budget }) : {};
  return problems.filter(
    ({ type, expression }) => type !== 'invariant' || expression !== `${path}.data`,
  );
}

function inlineProblems(
  { resource, path }: Interaction,
  policy: Policy,
  budget: Budget,
): Problem[] {
  if (!resource || !isDocument(resource)) return [];
  return resource.content.flatMap(({ attachment: { data, contentType = '' } }, i) =>
    data === undefined
      ? []
      : bytesProblems(contentType, `${path}.content[${i}].attachment`, policy, budget),
  );
}
