import {
  Injectable,
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
} from '@nestjs/common';
import { groupBy, where } from '#documents';
import { Periodic } from '#messaging';
import { Logger } from '#platform';
import { Store, type Collection } from '#storage';
import { Deliveries } from '../deliveries/deliveries.js';
import { DELIVERIES, UNNUMBERED } from '../deliveries/delivery.js';

/** For each subscription to a topic, the number of its latest event. */
export const COUNTS: Collection<{ count: number }> = { name: 'counts' };

const SWEEP_MS = 5000;
const BATCH = 200;

/**
 * Numbers the events of subscriptions to topics, without gaps, and queues them in that order. It is
 * a step of its own because every patient's events would otherwise race for one counter.
 */
@Injectable()
export class Numbering implements OnApplicationBootstrap, OnApplicationShutdown {
  private readonly sweeper: Periodic;

  constructor(
    private readonly store: Store,
    private readonly deliveries: Deliveries,
    log: Logger,
  ) {
    this.sweeper = new Periodic('Numbering events', SWEEP_MS, log, () => this.sweep());
    deliveries.afterCommit(({ hasUnnumbered }) => {
      if (hasUnnumbered) this.sweeper.nudge();
    });
  }

  onApplicationBootstrap(): void {
    this.sweeper.start();
  }

  onApplicationShutdown(): Promise<void> {
    return this.sweeper.stop();
  }

  /** Always from the oldest, so that no event overtakes one that was committed before it. */
  private async sweep(): Promise<void> {
    const rows = await this.store.find(DELIVERIES, {
      filter: where.term('number', [UNNUMBERED]),
      limit: BATCH,
    });
    const groups = groupBy(rows, ({ value }) => value.series?.subscription ?? '');
    await Promise.all(
      [...groups].map(([subscription, own]) => {
        const ids = own.map(({ id }) => id);
        return this.number(subscription, ids);
      }),
    );
    if (rows.length === BATCH) this.sweeper.nudge();
  }

  private number(subscription: string, ids: string[]): Promise<void> {
    return this.deliveries.change(async (book) => {
      const { transaction } = book;
      const [counted, ...deliveries] = await Promise.all([
        transaction.get(COUNTS, subscription),
        ...ids.map((id) => transaction.get(DELIVERIES, id)),
      ]);
      let count = counted?.count ?? 0;
      for (const delivery of deliveries) {
        // Another instance may have got there first.
        if (!delivery || delivery.series?.number) continue;
        const slot = await book.joinSeries(subscription);
        book.save({ ...delivery, slot, series: { subscription, number: ++count } });
        transaction.put(COUNTS, subscription, { count });
      }
    });
  }
}
