import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import type { Counter } from 'prom-client';
import { Refusal, TOPICS, Unavailable, type Outcome, type Submission } from '#documents';
import { Policy } from '#fhir';
import { Consumers, message, Outbox } from '#messaging';
import { activityOf, Clock, Logger, Metrics, Settings } from '#platform';
import { getOrRefuse, Store, transact, type Collection, type Transaction } from '#storage';
import { enter } from '../audit/lines.js';
import { Queries } from '../read/queries.js';
import { readAhead } from './read-ahead.js';
import { register, withoutEffect, type Registration } from './register.js';

/** The submissions that have had their verdict, so that none gets a second. */
export const VERDICTS: Collection<{ state: Outcome['state']; time: string }> = { name: 'verdicts' };

/** The sender of a submission that an older release queued. */
const UNKNOWN = { address: 'unknown' };

export type Verdict = Pick<Outcome, 'state' | 'problems'>;

interface Pending {
  submission: Submission;
  correlationId: string;
  /** Whether the repository sent it, and awaits the verdict. */
  isRelayed: boolean;
}

/** Takes submissions from the bus, and commits each one's records, events, audit and verdict together. */
@Injectable()
export class Registrar implements OnApplicationBootstrap {
  private readonly verdicts: Counter<'state'>;

  constructor(
    private readonly store: Store,
    private readonly consumers: Consumers,
    private readonly outbox: Outbox,
    private readonly queries: Queries,
    private readonly settings: Settings,
    private readonly policy: Policy,
    private readonly clock: Clock,
    private readonly log: Logger,
    metrics: Metrics,
  ) {
    this.verdicts = metrics.counter('submissions', 'Submissions judged by the registry.', [
      'state',
    ]);
  }

  onApplicationBootstrap(): Promise<void> {
    return this.consumers.consume(TOPICS.submissions, async ({ payload, correlationId }) => {
      await this.judge({ submission: payload, correlationId, isRelayed: true });
    });
  }

  /** For a write that has no bytes, and that its standard sends to the registry itself. */
  async submit(submission: Submission, correlationId: string): Promise<Verdict> {
    const outcome = await this.judge({ submission, correlationId, isRelayed: false });
    if (outcome) return outcome;
    // A commit that was in doubt has been tried again, and had stood.
    const { state } = await getOrRefuse(this.store, VERDICTS, submission.id, 'submission');
    if (state === 'accepted') return { state, problems: [] };
    throw new Unavailable('database');
  }

  private async judge(pending: Pending): Promise<Outcome | undefined> {
    const { store, settings, policy } = this;
    const { submission, correlationId } = pending;
    const isQuery = submission.entries.some(({ action }) => action === 'query');
    const judged = await this.commit(pending, async (transaction, now) =>
      isQuery
        ? withoutEffect(submission, await this.queries.answer(submission), now)
        : register(submission, transaction, { store, settings, policy, now }),
    ).catch((error: unknown) => {
      // A query or the store itself has refused, and the sender is owed a verdict all the same.
      if (!(error instanceof Refusal)) throw error;
      return this.commit(pending, (_transaction, now) =>
        Promise.resolve(withoutEffect(submission, { problems: error.problems }, now)),
      );
    });
    if (!judged) return undefined;

    void this.outbox.flush(judged.keys);
    const { state, problems } = judged.outcome;
    const codes = [...new Set(problems.map(({ code, type }) => code ?? type))];
    if (!isQuery && !submission.dryRun) this.verdicts.inc({ state });
    this.log.info({ correlationId, submission: submission.id, codes }, `Submission ${state}`);
    return judged.outcome;
  }

  /** The result is absent if the submission has had its verdict already. */
  private commit(
    { submission, correlationId, isRelayed }: Pending,
    decide: (transaction: Transaction, now: Date) => Promise<Registration>,
  ): Promise<{ outcome: Outcome; keys: string[] } | undefined> {
    const { id, caller = UNKNOWN } = submission;
    return transact(this.store, async (transaction) => {
      const [earlier] = await Promise.all([
        transaction.get(VERDICTS, id),
        readAhead(transaction, submission),
      ]);
      if (earlier) return undefined;
      const now = this.clock.now();
      const { outcome, events, partyEvents, deeds, time } = await decide(transaction, now);
      const activities = deeds.map((deed) => activityOf(deed, caller, correlationId));
      await enter(transaction, activities, this.settings.fhirBase);
      transaction.put(VERDICTS, id, { state: outcome.state, time: now.toISOString() });
      const messages = [
        ...events.map(({ key, event }) =>
          message(TOPICS.registryEvents, key, event, correlationId),
        ),
        ...partyEvents.map((event) =>
          message(TOPICS.partyEvents, event.party.name, event, correlationId),
        ),
        ...(isRelayed ? [message(TOPICS.outcomes, id, outcome, correlationId)] : []),
      ];
      return { outcome, keys: this.outbox.stage(transaction, messages, time) };
    });
  }
}
