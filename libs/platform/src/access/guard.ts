import type { CanActivate, ExecutionContext } from '@nestjs/common';
import { forbidden, INTERACTIONS, Refusal, type Caller, type Token } from '#documents';
import { isResourceType } from '#fhir';
import type { AuditTrail } from '../audit/trail.js';
import type { Reply } from '../http/fhir.js';
import { header, type Request } from '../http/request.js';
import type { Settings } from '../settings/settings.js';
import { certificateReader } from './certificates.js';
import { peerReader } from './peer.js';
import { IN_PATH, PERMISSION, type Permission } from './permission.js';
import { Throttle } from './throttle.js';
import type { Verifier } from './verifier.js';
import { Visit, visitIfAny } from './visit.js';

/** Each leaves an audit record, so without a limit anyone at all could fill the disk. */
const STRANGERS = { requests: 600, periodMs: 60_000 };

/** Stands before every route: it finds who is calling, and whether their scopes allow the route. */
export class AccessGuard implements CanActivate {
  private readonly peerOf: (request: Request) => Caller;
  private readonly tokenOfCertificate: (request: Request, peer: Caller) => Token | undefined;
  private readonly clients?: Throttle;
  private readonly strangers = new Throttle(
    STRANGERS,
    'the limit for an address with no valid token',
  );

  constructor(
    private readonly settings: Settings,
    private readonly verifier: Verifier,
    private readonly trail: AuditTrail,
  ) {
    const { trustedProxies, rateLimit = 'off' } = settings;
    this.peerOf = peerReader(trustedProxies);
    this.tokenOfCertificate = certificateReader(settings);
    if (rateLimit !== 'off') this.clients = new Throttle(rateLimit, 'CARTULARY_RATE_LIMIT');
  }

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const http = context.switchToHttp();
    const [request, reply] = [http.getRequest<Request>(), http.getResponse<Reply>()];
    const permission = Reflect.getMetadata(PERMISSION, context.getHandler()) as
      Permission | undefined;
    if (!permission) throw forbidden('This route declares no permission, and so is closed.');
    if (permission.isOpen) return true;

    const visit = await this.identify(request, reply, permission);
    if (this.clients) await count(this.clients, visit, reply);

    const { interaction, scopedAs } = permission;
    if (interaction) this.trail.assertKeepingUp();
    const verb = interaction && INTERACTIONS[interaction];
    // The handler says that there is no such type, whatever the scopes.
    const types = scopedAs === IN_PATH ? [visit.type].filter(isResourceType) : (scopedAs ?? []);
    if (verb && types.length > 0) visit.rights.demand(types, verb);
    return true;
  }

  /** Called as any answer leaves, even one to a request that was refused before it got here. */
  onAnswer(request: Request, reply: Reply): void {
    const status = reply.statusCode;
    if (status === 401 || (status === 403 && this.settings.hasAccessControl))
      reply.header('www-authenticate', challengeFor(request, status));
    const visit = visitIfAny(request);
    if (visit) visit.end(status);
    else if (status === 403) {
      const peer = this.peerOf(request);
      void this.strangers.count(peer.address).then((excess) => {
        if (!excess) new Visit(request, peer, {}, this.trail).end(status);
      });
    }
  }

  private async identify(request: Request, reply: Reply, permission: Permission): Promise<Visit> {
    const peer = this.peerOf(request);
    if (!this.settings.hasAccessControl) return new Visit(request, peer, permission, this.trail);
    try {
      const token =
        this.tokenOfCertificate(request, peer) ??
        (await this.verifier.verify(header(request, 'authorization')));
      return new Visit(request, { ...peer, token }, permission, this.trail);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      await count(this.strangers, new Visit(request, peer, permission, this.trail), reply);
      throw error;
    }
  }
}

async function count(throttle: Throttle, visit: Visit, reply: Reply): Promise<void> {
  const excess = await throttle.count(visit.client);
  if (!excess) return;
  if (!excess.isFirst) visit.leaveUnaudited();
  reply.header('retry-after', String(excess.retrySeconds));
  throw excess.refusal;
}

/** RFC 6750, section 3. */
function challengeFor(request: Request, status: number): string {
  const hasToken = /^Bearer /i.test(header(request, 'authorization') ?? '');
  const error = status === 401 ? 'invalid_token' : 'insufficient_scope';
  return `Bearer realm="cartulary"${hasToken ? `, error="${error}"` : ''}`;
}
