import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { Counter } from 'prom-client';
import { identifierNames, Unavailable, type Caller, type Deed } from '#documents';
import { Policy } from '#fhir';
import { activityOf, AuditTrail, Clock, Logger, Metrics, Settings, Throttle } from '#platform';
import { Store } from '#storage';
import { acknowledgement, Hl7Message, nack, Nack, readAdt, type Adt, type Frame } from '#xds';
import { Registrar, type Verdict } from '../register/registrar.js';
import { entriesFor } from './entries.js';
import { Roll } from './roll.js';

/** How often a merge is drawn up afresh, because its Patient has changed under it. */
const MAX_ATTEMPTS = 5;

/** One message, on its way to an answer. */
interface Exchange {
  caller: Caller;
  correlationId: string;
  /** What it asks, once that has been read. */
  adt?: Adt;
}

/** ITI-8: answers each message, once whatever it has changed is committed. */
@Injectable()
export class Feed {
  private readonly throttle?: Throttle;
  private readonly answers: Counter<'code'>;

  constructor(
    private readonly store: Store,
    private readonly registrar: Registrar,
    private readonly trail: AuditTrail,
    private readonly settings: Settings,
    private readonly policy: Policy,
    private readonly clock: Clock,
    private readonly log: Logger,
    metrics: Metrics,
  ) {
    const { rateLimit = 'off' } = settings;
    if (rateLimit !== 'off') this.throttle = new Throttle(rateLimit, 'CARTULARY_RATE_LIMIT');
    this.answers = metrics.counter('feed_messages', 'Messages of the patient feed.', ['code']);
  }

  /** The bytes of the acknowledgement. Whatever goes wrong, there is one. */
  async answer({ bytes, isCut }: Frame, caller: Caller): Promise<string> {
    const correlationId = randomUUID();
    const exchange: Exchange = { caller, correlationId };
    const message = Hl7Message.parse(bytes);
    const refusal =
      (await this.limit(exchange)) ??
      (await this.take(message, isCut, exchange).catch((error: unknown) =>
        this.turnAway(error, exchange),
      ));

    const code = refusal?.code ?? 'AA';
    const conditions = refusal?.causes.map(({ condition }) => condition);
    this.answers.inc({ code });
    this.log.info({ correlationId, event: exchange.adt?.event, code, conditions }, 'Feed answered');
    return acknowledgement(message, { id: correlationId, time: this.clock.now(), nack: refusal });
  }

  private async limit(exchange: Exchange): Promise<Nack | undefined> {
    const { certificate, address } = exchange.caller;
    const excess = await this.throttle?.count(certificate ?? address);
    if (excess?.isFirst) this.note(exchange, { result: 'denied', reason: 'throttled' });
    return excess && nack.notNow(excess.refusal.message);
  }

  /** It returns the registrar's refusal, which is audited already, and throws any other. */
  private async take(
    message: Hl7Message | undefined,
    isCut: boolean,
    exchange: Exchange,
  ): Promise<Nack | undefined> {
    if (!message) throw nack.noHeader();
    if (isCut) throw nack.tooLarge();
    this.trail.assertKeepingUp();
    const { patientAuthorityOid: oid = '', patientAuthorityNamespace: namespace } = this.settings;
    const adt = (exchange.adt = readAdt(message, { oid, namespace }));

    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      const { state, problems } = await this.submit(adt, exchange);
      if (state === 'accepted') return undefined;
      const isOvertaken = problems.some(
        ({ category, type }) => category === 'precondition-failed' && type === 'conflict',
      );
      if (!isOvertaken) return nack.refused(problems);
    }
    return nack.notNow('The patient is being changed by others.');
  }

  private async submit(adt: Adt, exchange: Exchange): Promise<Verdict> {
    const entries = await entriesFor(adt, new Roll(this.store), this.policy);
    if (entries.length === 0) {
      this.note(exchange, { result: 'done' });
      return { state: 'accepted', problems: [] };
    }
    const { caller, correlationId } = exchange;
    const rest = { inlineBinaries: [], problems: [], echo: false };
    return this.registrar.submit(
      { id: randomUUID(), transaction: 'ITI-8', caller, entries, ...rest },
      correlationId,
    );
  }

  private turnAway(error: unknown, exchange: Exchange): Nack {
    if (error instanceof Nack) {
      this.note(exchange, { result: 'refused', reason: error.message });
      return error;
    }
    const isOutage = error instanceof Unavailable;
    const { correlationId } = exchange;
    this.log[isOutage ? 'warn' : 'error']({ err: error, correlationId }, 'A feed message failed');
    this.note(exchange, { result: 'failed' });
    return nack.notNow(isOutage ? error.message : `The server has failed (${correlationId}).`);
  }

  /** Audits a message that has not reached the registrar. */
  private note(
    { adt, caller, correlationId }: Exchange,
    outcome: Pick<Deed, 'result' | 'reason'>,
  ): void {
    const deed: Deed = {
      interaction: 'operation',
      transaction: 'ITI-8',
      request: adt && `ADT^${adt.event}`,
      patients: identifierNames(adt?.ids).map((name) => [name]),
      ...outcome,
    };
    this.trail.note(activityOf(deed, caller, correlationId));
  }
}
