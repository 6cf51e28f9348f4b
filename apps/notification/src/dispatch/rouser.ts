import {
  Injectable,
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
} from '@nestjs/common';
import { where } from '#documents';
import { Periodic } from '#messaging';
import { Logger } from '#platform';
import { scan, Store } from '#storage';
import { Deliveries } from '../deliveries/deliveries.js';
import { finish, forEachIn, STAGE_SWEEP_MS } from '../subscriptions/stages.js';
import type { Subscription } from '../subscriptions/subscription.js';
import { hurried, LANES } from './lanes.js';

/** Ends the waits of a subscription that has changed: it may be resumed, mended or gone. */
@Injectable()
export class Rouser implements OnApplicationBootstrap, OnApplicationShutdown {
  private readonly sweeper: Periodic;

  constructor(
    private readonly store: Store,
    private readonly deliveries: Deliveries,
    log: Logger,
  ) {
    this.sweeper = new Periodic('Rousing subscriptions', STAGE_SWEEP_MS, log, () =>
      forEachIn(store, 'rousing', (subscription) => this.rouse(subscription)),
    );
    deliveries.afterCommit(({ revised }) => {
      if (revised.some(({ rousing }) => rousing)) this.sweeper.nudge();
    });
  }

  onApplicationBootstrap(): void {
    this.sweeper.start();
  }

  onApplicationShutdown(): Promise<void> {
    return this.sweeper.stop();
  }

  private async rouse(subscription: Subscription): Promise<void> {
    const filter = where.term('subscription', [subscription.id]);
    // A paused subscription's lanes let go of what it no longer covers, and then park again.
    for await (const rows of scan(this.store, LANES, { filter, limit: 100 }))
      await Promise.all(rows.map(({ id }) => this.hurry(id)));
    await finish(this.store, 'rousing', subscription);
  }

  private hurry(laneId: string): Promise<void> {
    return this.deliveries.change(async (book) => {
      const lane = await book.transaction.get(LANES, laneId);
      if (lane) book.schedule(hurried(lane, book.now));
    });
  }
}
