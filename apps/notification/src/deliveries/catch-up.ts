import {
  Injectable,
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
} from '@nestjs/common';
import { where } from '#documents';
import { Periodic } from '#messaging';
import { Logger } from '#platform';
import { scan, Store, transact } from '#storage';
import {
  carriers,
  CATCHING_UP,
  concerns,
  SUBSCRIPTIONS,
  type Subscription,
} from '../subscriptions/subscription.js';
import { Deliveries } from './deliveries.js';
import { DELIVERIES } from './delivery.js';

/** A moment for the subscriber to put its new secret to use, before anything is signed with it. */
const GRACE_MS = 500;
/** The sweep finds the subscriptions whose catching up a crash or an outage cut short. */
const SWEEP_MS = 10_000;

/** Hands waiting deliveries to a subscription that has appeared for their recipient. */
@Injectable()
export class CatchUp implements OnApplicationBootstrap, OnApplicationShutdown {
  private readonly sweeper: Periodic;

  constructor(
    private readonly store: Store,
    private readonly deliveries: Deliveries,
    private readonly log: Logger,
  ) {
    this.sweeper = new Periodic('Catching subscriptions up', SWEEP_MS, log, () => this.sweep());
  }

  onApplicationBootstrap(): void {
    this.sweeper.start();
  }

  onApplicationShutdown(): Promise<void> {
    return this.sweeper.stop();
  }

  schedule(subscription: Subscription): void {
    setTimeout(() => {
      this.run(subscription).catch((err: unknown) =>
        this.log.warn({ err }, 'Catching up is left for the sweep'),
      );
    }, GRACE_MS).unref();
  }

  /** Oldest first, so that a correction never comes before what it corrects. */
  async run(subscription: Subscription): Promise<void> {
    const {
      id,
      filters: { recipient = '' },
    } = subscription;
    for await (const rows of scan(this.store, DELIVERIES, {
      filter: where.term('waiting-for', [recipient]),
      limit: 100,
    })) {
      const wanted = rows.filter(
        ({ value: { about, notice } }) =>
          concerns(subscription, about) && carriers([subscription], notice.type, true).length > 0,
      );
      await this.deliveries.change(async (book) => {
        const current = await Promise.all(
          wanted.map((row) => book.transaction.get(DELIVERIES, row.id)),
        );
        for (const delivery of current)
          if (delivery?.state === 'waiting') await book.assign(delivery, subscription);
      });
    }
    await transact(this.store, async (transaction) => {
      const stored = await transaction.get(SUBSCRIPTIONS, id);
      if (stored?.catchingUp) transaction.put(SUBSCRIPTIONS, id, { ...stored, catchingUp: false });
    });
  }

  private async sweep(): Promise<void> {
    for await (const rows of scan(this.store, SUBSCRIPTIONS, { filter: CATCHING_UP, limit: 100 })) {
      await Promise.all(rows.map(({ value }) => this.run(value)));
    }
  }
}
