import { Refusal } from '../failures.js';
import { localId } from '../references.js';
import type { Token } from './caller.js';
import { ADMIN_SCOPE, parseScope, type Scope, type Verb } from './scopes.js';

/** Whose records a caller may act on: one patient's, or else everyone's. */
export interface Reach {
  patient?: string;
}

/** A type, or several of which any one will do. */
export type Types = string | readonly string[];

/** A set is one record in two forms. What is said of a set is open to whoever may read either. */
export const SET_TYPES = ['DocumentManifest', 'List'] as const;

const EVERYONE: Reach = {};

/** Any other user counts as a patient or a relative, however their URL is spelt. */
const STAFF = /(^|\/)(Practitioner|PractitionerRole|Organization|Device|Group)\/[^/]+\/?$/;

const WORDS: Readonly<Record<Verb, string>> = {
  c: 'create',
  r: 'read',
  u: 'update',
  d: 'delete',
  s: 'search',
};

export function forbidden(message: string, expression?: string): Refusal {
  return Refusal.of('forbidden', 'forbidden', message, expression);
}

/** It reads the same whether or not there is such a thing, so that it tells nothing of other patients. */
export function beyondReach({ patient = '' }: Reach, expression?: string): Refusal {
  return forbidden(
    `The token reaches only ${patient}, and this is not known to be theirs.`,
    expression,
  );
}

/** What a token allows. Without one there is no access control, and everything is allowed. */
export class Rights {
  /** Whom its patient scopes are about, if it has any. */
  readonly patient?: string;
  private readonly scopes: Scope[];

  constructor(readonly token?: Token) {
    const { scopes = ['system/*.*', ADMIN_SCOPE], patient, fhirUser = '' } = token ?? {};
    // `user/` means whatever the user may see, and a patient or a relative may not see everyone.
    const isLay = fhirUser !== '' && !STAFF.test(fhirUser);

    this.scopes = scopes
      .map(parseScope)
      .filter((scope) => scope !== undefined)
      .map((scope) =>
        isLay && scope.context === 'user' ? { ...scope, context: 'patient' } : scope,
      );
    if (this.hasPatientScope) this.patient = patient ?? (localId('Patient', fhirUser) && fhirUser);
  }

  get isAdmin(): boolean {
    return this.token?.scopes.includes(ADMIN_SCOPE) ?? true;
  }

  /** Whether any of its scopes is about one patient. */
  get hasPatientScope(): boolean {
    return this.scopes.some(({ context }) => context === 'patient');
  }

  get hasWiderScope(): boolean {
    return this.scopes.some(({ context }) => context !== 'patient');
  }

  /**
   * Tells this caller's subscriptions, uploads and receipts from everyone else's. A user is another
   * owner in each application and for each patient, or one token would show what another had seen.
   */
  get owner(): string | undefined {
    if (!this.token) return undefined;
    const { issuer, subject, client } = this.token;

    const context = this.hasPatientScope ? [this.patient, this.hasWiderScope] : [];
    return JSON.stringify([issuer, subject, client, ...context]);
  }

  /** Absent if the caller may not do this at all. With several `verbs`, any one will do. */
  reach(types: Types, ...verbs: Verb[]): Reach | undefined {
    const contexts = this.contextsFor(types, verbs);
    if (contexts.some((context) => context !== 'patient')) return EVERYONE;
    return contexts.length > 0 && this.patient ? { patient: this.patient } : undefined;
  }

  /** Likewise, but refuses, and names the scope that is missing. */
  demand(types: Types, verb: Verb, expression?: string): Reach {
    const reach = this.reach(types, verb);
    if (reach) return reach;
    if (this.contextsFor(types, [verb]).length > 0)
      throw forbidden('The token has patient scopes, but no patient claim.', expression);
    const [type = ''] = [types].flat();
    const context = this.scopes[0]?.context ?? 'user';
    const aside = this.token?.scopes.some((scope) => scope.includes('?'))
      ? ' A scope with a query grants nothing here.'
      : '';
    throw forbidden(
      `The token may not ${WORDS[verb]} ${type}: that takes a scope such as ${context}/${type}.${verb}.${aside}`,
      expression,
    );
  }

  /** What was made without access control has no owner, and falls to the system scopes of its type. */
  owns(owner: string | undefined, types: Types): boolean {
    return this.isAdmin || (owner === undefined ? this.isSystemFor(types) : owner === this.owner);
  }

  isSystemFor(types: Types, verb?: Verb): boolean {
    return this.contextsFor(types, verb ? [verb] : ['c', 'r', 'u', 'd', 's']).includes('system');
  }

  private contextsFor(types: Types, verbs: Verb[]): Scope['context'][] {
    const wanted = ['*'].concat(types);
    return this.scopes
      .filter((scope) => wanted.includes(scope.type))
      .filter((scope) => verbs.some((verb) => scope.verbs.includes(verb)))
      .map(({ context }) => context);
  }
}

/** The reach of something that takes all of these. A token has only one patient. */
export function narrowest(reaches: readonly Reach[]): Reach {
  return reaches.find(({ patient }) => patient) ?? EVERYONE;
}
