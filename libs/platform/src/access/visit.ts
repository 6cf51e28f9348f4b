import {
  INTERACTIONS,
  localTarget,
  Rights,
  transactionOf,
  type Activity,
  type Caller,
  type Deed,
  type Result,
} from '#documents';
import { activityOf } from '../audit/activities.js';
import type { AuditTrail } from '../audit/trail.js';
import type { Request } from '../http/request.js';
import { IN_PATH, type Permission } from './permission.js';

const visits = new WeakMap<Request, Visit>();

/** The visit of a request that the guard has let in. */
export function visitOf(request: Request): Visit {
  const visit = visits.get(request);
  if (!visit) throw new Error('The request has not passed the guard.');
  return visit;
}

export function visitIfAny(request: Request): Visit | undefined {
  return visits.get(request);
}

/** One request: who made it, what they may do, and what the audit trail is to say of it. */
export class Visit {
  readonly rights: Rights;
  /** The type that the route is about, if any. */
  readonly type?: string;
  private details: Partial<Deed> = {};
  private isAudited = false;

  constructor(
    private readonly request: Request,
    readonly caller: Caller,
    private readonly permission: Permission,
    private readonly trail: AuditTrail,
  ) {
    this.rights = new Rights(caller.token);
    this.type = permission.type === IN_PATH ? this.parameter('type') : permission.type;
    visits.set(request, this);
  }

  get correlationId(): string {
    return this.request.id;
  }

  /** Whom limits are counted against. */
  get client(): string {
    const { address, token } = this.caller;
    return token ? JSON.stringify([token.issuer, token.subject, token.client]) : address;
  }

  /** Adds what only the handler knows. */
  describe(details: Partial<Deed>): void {
    this.details = { ...this.details, ...details };
  }

  /** For a write: the line to commit with it. If that commit fails, the failure is noted as any other. */
  activity(details: Partial<Deed> = {}): Activity {
    return activityOf({ ...this.deed('done'), ...details }, this.caller, this.correlationId);
  }

  /** Notes one part of a request that has several. */
  note(deed: Deed): void {
    this.trail.note(activityOf(deed, this.caller, this.correlationId));
  }

  /** Notes the request itself, where the status of its answer does not say how it went. */
  conclude(details: Partial<Deed> & Pick<Deed, 'result'>): void {
    if (!this.isAudited) this.note({ ...this.deed(details.result), ...details });
    this.isAudited = true;
  }

  /** Says that the request needs no line of its own: another part of the exchange writes it. */
  leaveUnaudited(): void {
    this.isAudited = true;
  }

  /** Notes the request as it is answered, unless it is a write that succeeded, and so is noted already. */
  end(status: number): void {
    if (this.isAudited) return;
    this.isAudited = true;
    const { interaction } = this.permission;
    const result = resultOf(status);
    const isRead = interaction && ['r', 's'].includes(INTERACTIONS[interaction] ?? '');
    if (result === 'done' ? isRead : result === 'denied' || interaction)
      this.note({ ...this.deed(result), ...(status >= 400 && { reason: `HTTP ${status}` }) });
  }

  private deed(result: Result): Deed {
    const { type, request } = this;
    const { interaction: declared = 'operation' } = this.permission;
    const interaction = declared === 'read' && this.parameter('version') ? 'vread' : declared;
    const showsRequest = result !== 'done' || interaction === 'search-type';
    return {
      interaction,
      transaction: transactionOf(interaction, type),
      result,
      target: targetOf(type, this.parameter('id')),
      request: showsRequest ? `${request.method} ${request.originalUrl}` : undefined,
      ...this.details,
    };
  }

  private parameter(name: string): string | undefined {
    return (this.request.params as Record<string, string | undefined> | null)?.[name];
  }
}

export function resultOf(status: number): Result {
  if (status < 400) return 'done';
  if (status >= 500) return 'failed';
  return [401, 403, 429].includes(status) ? 'denied' : 'refused';
}

function targetOf(type = '', id = ''): string | undefined {
  if (/^[a-z]+$/.test(type)) return id ? `${type}:${id}` : undefined;
  return localTarget(`${type}/${id}`) && `${type}/${id}`;
}
