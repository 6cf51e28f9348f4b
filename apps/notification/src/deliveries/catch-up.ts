import {
  Injectable,
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
} from '@nestjs/common';
import { where } from '#documents';
import { Periodic } from '#messaging';
import { Logger } from '#platform';
import { scan, Store } from '#storage';
import { anchorsOf } from '../subscriptions/filters.js';
import { Roster } from '../subscriptions/roster.js';
import { finish, forEachIn, STAGE_SWEEP_MS } from '../subscriptions/stages.js';
import { carriers, type Subscription } from '../subscriptions/subscription.js';
import type { Book } from './book.js';
import { Deliveries } from './deliveries.js';
import { DELIVERIES } from './delivery.js';

/** A moment for the subscriber to put its new secret to use, before anything is signed with it. */
const GRACE_MS = 500;

/** Hands waiting deliveries to a subscription that has appeared for their recipient. */
@Injectable()
export class CatchUp implements OnApplicationBootstrap, OnApplicationShutdown {
  private readonly sweeper: Periodic;

  constructor(
    private readonly store: Store,
    private readonly deliveries: Deliveries,
    private readonly log: Logger,
  ) {
    this.sweeper = new Periodic('Catching subscriptions up', STAGE_SWEEP_MS, log, () =>
      forEachIn(store, 'catchingUp', (subscription) => this.run(subscription)),
    );
    deliveries.afterCommit((book) => {
      for (const subscription of book.revised)
        if (subscription.catchingUp) this.schedule(subscription);
      return this.lookAgain(book.leftWaiting);
    });
  }

  onApplicationBootstrap(): void {
    this.sweeper.start();
  }

  onApplicationShutdown(): Promise<void> {
    return this.sweeper.stop();
  }

  /** Oldest first, so that a correction never comes before what it corrects. */
  async run(subscription: Subscription): Promise<void> {
    const filter = where.term('waiting-for', [subscription.filters.recipient ?? '']);
    for await (const rows of scan(this.store, DELIVERIES, { filter, limit: 100 })) {
      const wanted = rows.filter(
        ({ value: { about, notice } }) =>
          carriers([subscription], about, notice.type, true).length > 0,
      );
      await this.deliveries.change(async (book) => {
        for (const delivery of await book.current(wanted.map(({ id }) => id)))
          if (delivery.state === 'waiting') await book.assign(delivery, subscription);
      });
    }
    await finish(this.store, 'catchingUp', subscription);
  }

  private schedule(subscription: Subscription): void {
    setTimeout(() => {
      this.run(subscription).catch((err: unknown) =>
        this.log.warn({ err }, 'Catching up is left for the sweep'),
      );
    }, GRACE_MS).unref();
  }

  /** A subscription made during a commit may have looked for waiting deliveries too early. */
  private async lookAgain(waiting: Book['leftWaiting']): Promise<void> {
    if (waiting.length === 0) return;
    const subscriptions = await new Roster(this.store).under(
      waiting.flatMap(({ about }) => anchorsOf(about)),
    );
    const ways = waiting.flatMap(({ about, notice }) =>
      carriers(subscriptions, about, notice.type, true),
    );
    for (const subscription of new Set(ways)) await this.run(subscription);
  }
}
