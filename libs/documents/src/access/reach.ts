import type { Action } from '../messages/submission.js';
import { narrowest, type Reach, type Rights } from './rights.js';
import type { Verb } from './scopes.js';

/** A query's verb is in its URL, which the registry reads. */
const VERBS: Readonly<Record<Action, Verb | undefined>> = {
  create: 'c',
  update: 'u',
  patch: 'u',
  read: 'r',
  query: undefined,
};

/** Whose records a submission may touch. Each entry takes the scope that it would take by itself. */
export function reachOf(
  entries: readonly { action: Action; type: string; path: string }[],
  rights: Rights,
): Reach {
  return narrowest(
    entries.flatMap(({ action, type, path }) => {
      const verb = VERBS[action];
      return verb ? [rights.demand(type, verb, path)] : [];
    }),
  );
}
