import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import type { Counter } from 'prom-client';
import { TOPICS, type Activity } from '#documents';
import { Consumers } from '#messaging';
import { Metrics, Settings } from '#platform';
import { Store, transact } from '#storage';
import { AUDIT, enter } from './lines.js';

/** Enters in the trail what the services report. A submission's own lines commit with its verdict. */
@Injectable()
export class Scribe implements OnApplicationBootstrap {
  private readonly entered: Counter;

  constructor(
    private readonly store: Store,
    private readonly consumers: Consumers,
    private readonly settings: Settings,
    metrics: Metrics,
  ) {
    this.entered = metrics.counter(
      'audited_requests',
      'Requests entered in the audit trail, apart from submissions.',
      [],
    );
  }

  onApplicationBootstrap(): Promise<void> {
    return this.consumers.consume(TOPICS.activities, ({ payload }) =>
      this.write(payload.activities),
    );
  }

  /** An activity may come again, and in another message if its first commit was in doubt. */
  private async write(activities: Activity[]): Promise<void> {
    let attempts = 0;
    const entered = await transact(this.store, async (transaction) => {
      // A repeat is rare, and its insert would fail, so only a second attempt looks first.
      const ids = attempts++ === 0 ? [] : activities.map(({ id }) => id);
      const known = await Promise.all(ids.map((id) => transaction.get(AUDIT, id)));
      const fresh = activities.filter((_, i) => !known[i]);
      await enter(transaction, fresh, this.settings.fhirBase);
      return fresh.length;
    });
    this.entered.inc(entered);
  }
}
