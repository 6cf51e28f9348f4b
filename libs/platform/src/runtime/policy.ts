import { DEFINITION_TYPES, loadPolicy, Policy } from '#fhir';
import type { Logger } from '../observe/logger.js';
import type { Settings } from '../settings/settings.js';

/** Loads the domain's policy, and tells the operator all that it will not do. */
export async function openPolicy({ policyDir }: Settings, log: Logger): Promise<Policy> {
  if (policyDir === undefined) return new Policy();
  const { policy, gaps, notes, digest, bindings } = await loadPolicy(policyDir);
  const counts = DEFINITION_TYPES.map((type) => {
    const own = policy.definitions.filter(({ resourceType }) => resourceType === type);
    return [type, own.length] as const;
  });
  log.info({ ...Object.fromEntries(counts), bindings, digest }, 'Policy loaded');
  for (const note of notes) log.info({}, note);
  for (const { reason, elements } of gaps) log.warn({ elements }, `Not enforced: ${reason}`);
  return policy;
}
