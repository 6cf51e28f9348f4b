import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import type { Counter } from 'prom-client';
import { TOPICS, type Outcome, type Submission } from '#documents';
import { Consumers, message, Outbox } from '#messaging';
import { Clock, Logger, Metrics, Settings } from '#platform';
import { Store, transact, type Collection } from '#storage';
import { register } from './register.js';

/** The submissions that have had their verdict, so that none gets a second. */
export const VERDICTS: Collection<{ state: Outcome['state']; time: string }> = { name: 'verdicts' };

/** Takes submissions from the bus, and commits each one's records, events and verdict together. */
@Injectable()
export class Registrar implements OnApplicationBootstrap {
  private readonly verdicts: Counter<'state'>;

  constructor(
    private readonly store: Store,
    private readonly consumers: Consumers,
    private readonly outbox: Outbox,
    private readonly settings: Settings,
    private readonly clock: Clock,
    private readonly log: Logger,
    metrics: Metrics,
  ) {
    this.verdicts = metrics.counter('submissions', 'Submissions judged by the registry.', [
      'state',
    ]);
  }

  onApplicationBootstrap(): Promise<void> {
    return this.consumers.consume(TOPICS.submissions, ({ payload, correlationId }) =>
      this.judge(payload, correlationId),
    );
  }

  private async judge(submission: Submission, correlationId: string): Promise<void> {
    const { store, settings } = this;
    const judged = await transact(store, async (transaction) => {
      if (await transaction.get(VERDICTS, submission.id)) return undefined;
      const now = this.clock.now();
      const { outcome, events, time } = await register(submission, transaction, {
        store,
        settings,
        now,
      });
      transaction.put(VERDICTS, submission.id, { state: outcome.state, time: now.toISOString() });
      const messages = [
        ...events.map(({ key, event }) =>
          message(TOPICS.registryEvents, key, event, correlationId),
        ),
        message(TOPICS.outcomes, submission.id, outcome, correlationId),
      ];
      return { outcome, keys: this.outbox.stage(transaction, messages, time) };
    });
    if (!judged) return;

    void this.outbox.flush(judged.keys);
    const { state, problems } = judged.outcome;
    const codes = [...new Set(problems.map(({ code, type }) => code ?? type))];
    this.verdicts.inc({ state });
    this.log.info({ correlationId, submission: submission.id, codes }, `Submission ${state}`);
  }
}
