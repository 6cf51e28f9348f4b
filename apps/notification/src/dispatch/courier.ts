import { Injectable } from '@nestjs/common';
import type { Counter } from 'prom-client';
import { afterAttempt, toCloudEvent, where } from '#documents';
import { Clock, Logger, Metrics, Settings } from '#platform';
import { Store, transact } from '#storage';
import { Deliveries } from '../deliveries/deliveries.js';
import { DELIVERIES, type Delivery } from '../deliveries/delivery.js';
import { Subscriptions } from '../subscriptions/subscriptions.js';
import { WebhookSender, type Sent } from '../webhooks/sender.js';
import { advanceLane, LANES, slotOf, type Lane } from './lanes.js';

/** How much longer than an attempt can take its lease lasts. After that, anyone may try again. */
const LEASE_MARGIN_MS = 5000;

/** Makes one attempt at the head of a lane, and records it. */
@Injectable()
export class Courier {
  private readonly attempts: Counter<'result'>;

  constructor(
    private readonly store: Store,
    private readonly deliveries: Deliveries,
    private readonly subscriptions: Subscriptions,
    private readonly sender: WebhookSender,
    private readonly settings: Settings,
    private readonly clock: Clock,
    private readonly log: Logger,
    metrics: Metrics,
  ) {
    this.attempts = metrics.counter(
      'delivery_attempts',
      'Attempts at deliveries, by the state that each led to.',
      ['result'],
    );
  }

  async attempt(laneId: string): Promise<void> {
    const lane = await this.lease(laneId);
    if (!lane) return;
    const [[head], { channel }] = await Promise.all([
      this.store.find(DELIVERIES, {
        filter: where.term('slot', [slotOf(lane, lane.head)]),
        limit: 1,
      }),
      this.subscriptions.read(lane.subscription),
    ]);
    // Our lease has run out already, and someone else has moved the lane on.
    if (!head) return;

    const { id, notice, correlationId } = head.value;
    const sent = await this.sender.send(channel, toCloudEvent(notice, this.settings.baseUrl), {
      delivery: id,
      correlationId,
    });
    const state = await this.record(laneId, id, sent);
    const { status, error } = sent.attempt;
    this.attempts.inc({ result: state });
    this.log[state === 'failed' ? 'warn' : 'info'](
      { correlationId, delivery: id, state, status, error },
      'Delivery attempted',
    );
  }

  /** Of the instances that find a lane due, one wins this write and the others let it be. */
  private lease(id: string): Promise<Lane | undefined> {
    return transact(this.store, async (transaction) => {
      const lane = await transaction.get(LANES, id);
      const now = this.clock.now().getTime();
      if (!lane || lane.due > now) return undefined;
      transaction.put(LANES, id, {
        ...lane,
        due: now + this.settings.webhookTimeout + LEASE_MARGIN_MS,
      });
      return lane;
    });
  }

  private record(
    laneId: string,
    id: string,
    { attempt, retryAfterMs }: Sent,
  ): Promise<Delivery['state'] | undefined> {
    return this.deliveries.change(async (book) => {
      const { transaction } = book;
      const now = book.now.getTime();
      const [before, lane] = await Promise.all([
        transaction.get(DELIVERIES, id),
        transaction.get(LANES, laneId),
      ]);
      if (!before) return undefined;
      const delivery = { ...before, attempts: [...before.attempts, attempt] };
      if (!lane || delivery.state !== 'pending') {
        transaction.put(DELIVERIES, id, delivery);
        return delivery.state;
      }

      const next = afterAttempt(delivery.attempts, this.settings.retrySchedule, {
        jitter: Math.random(),
        retryAfterMs,
      });
      if (next.state === 'pending') {
        const resting = { ...lane, due: now + next.waitMs };
        transaction.put(LANES, laneId, resting);
        transaction.put(DELIVERIES, id, {
          ...delivery,
          nextAttempt: new Date(resting.due).toISOString(),
        });
        book.lanes.set(laneId, resting);
      } else {
        const rest = advanceLane(transaction, lane, now);
        if (rest) book.lanes.set(laneId, rest);
        await book.enter({
          ...delivery,
          state: next.state,
          slot: undefined,
          nextAttempt: undefined,
        });
      }
      return next.state;
    });
  }
}
