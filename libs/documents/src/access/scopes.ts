// The grammar of SMART App Launch's scopes, versions 1 and 2.
import { remembering } from '../remembering.js';

/** Create, read, update, delete, search. */
export type Verb = 'c' | 'r' | 'u' | 'd' | 's';

export interface Scope {
  context: 'patient' | 'user' | 'system';
  /** A resource type, or `*`. */
  type: string;
  verbs: string;
}

/** Our own scope, for an operator: other people's subscriptions and receipts. */
export const ADMIN_SCOPE = 'cartulary/admin';

const SCOPE = /^(patient|user|system)\/(\*|[A-Z][A-Za-z]+)\.(read|write|\*|(?=.)c?r?u?d?s?)$/;

const VERSION_1: Readonly<Record<string, string>> = { read: 'rs', write: 'cud', '*': 'cruds' };

/** Absent for any other text. That includes a scope narrowed by a query: to drop the query would widen it. */
export const parseScope = remembering((text): Readonly<Scope> | undefined => {
  const [, context, type, verbs] = SCOPE.exec(text) ?? [];
  if (!context || !type || !verbs) return undefined;
  return { context: context as Scope['context'], type, verbs: VERSION_1[verbs] ?? verbs };
});
