import type { LoadedPolicy } from './loading/load.js';

export { Budget } from './budget.js';
export { DEFINITION_TYPES, type Definition } from './definitions.js';
export { Policy, type Judgement, type Judging } from './policy.js';
export { DEFINITION_SEARCHES } from './search.js';
export type { Records } from './trial.js';

/** The loader brings in the FHIRPath engine and tar, which a server without a policy never needs. */
export async function loadPolicy(path: string): Promise<LoadedPolicy> {
  const { load } = await import('./loading/load.js');
  return load(path);
}
