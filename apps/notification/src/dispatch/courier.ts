import { Injectable } from '@nestjs/common';
import type { Counter } from 'prom-client';
import { afterAttempt, where, type Attempt } from '#documents';
import { Clock, Logger, Metrics, Settings } from '#platform';
import { Store } from '#storage';
import type { Result } from '../channels/channel.js';
import type { Book } from '../deliveries/book.js';
import { Deliveries } from '../deliveries/deliveries.js';
import { DELIVERIES, type Delivery } from '../deliveries/delivery.js';
import { release, stillCarries } from '../deliveries/routing.js';
import { noteResult } from '../fhir/errors.js';
import { isFhir, SUBSCRIPTIONS, type Subscription } from '../subscriptions/subscription.js';
import { dueLane, LANES, lease, PARKED, resting, slotOf } from './lanes.js';
import { Messenger } from './messenger.js';

interface Turn {
  delivery: Delivery;
  subscription?: Subscription;
}

/** Makes one attempt at the head of a lane, and records it. */
@Injectable()
export class Courier {
  private readonly attempts: Counter<'result'>;

  constructor(
    private readonly store: Store,
    private readonly deliveries: Deliveries,
    private readonly messenger: Messenger,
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
    // A counter that first appeared at 1 would not be seen to rise.
    for (const result of ['delivered', 'pending', 'failed']) this.attempts.inc({ result }, 0);
  }

  async attempt(laneId: string): Promise<void> {
    const turn = await this.deliveries.change((book) => this.take(book, laneId));
    if (!turn) return;
    const { delivery, subscription } = turn;

    const [time, started] = [this.clock.now().toISOString(), performance.now()];
    const result = await this.messenger.send(delivery, subscription);
    const { status, error } = result;
    const durationMs = Math.round(performance.now() - started);
    const attempt = { time, succeeded: error === undefined, status, error, durationMs };

    const state = await this.deliveries.changeTogether(delivery, (book) =>
      this.record(book, laneId, delivery, attempt, result),
    );
    if (isFhir(subscription)) await noteResult(this.store, subscription, error, state === 'failed');
    this.attempts.inc({ result: state });
    this.log[state === 'failed' ? 'warn' : 'info'](
      { correlationId: delivery.correlationId, delivery: delivery.id, state, status, error },
      'Delivery attempted',
    );
  }

  /** Leases the lane if its head is to be sent. Otherwise it does what that needs instead. */
  private async take(book: Book, laneId: string): Promise<Turn | undefined> {
    const { transaction, now } = book;
    const lane = await dueLane(transaction, laneId, now);
    if (!lane) return undefined;
    // Read after the lane. Rousing rewrites that, so no change to the subscription goes unnoticed.
    const [subscription, [head]] = await Promise.all([
      transaction.get(SUBSCRIPTIONS, lane.subscription),
      this.store.find(DELIVERIES, {
        filter: where.term('slot', [slotOf(lane, lane.head)]),
        limit: 1,
      }),
    ]);
    // Someone else has just moved the lane on.
    if (!head) return undefined;

    const isCarried = head.value.address !== undefined || stillCarries(subscription, head.value);
    // A numbered event is sent even if acknowledged, or its subscriber would see a gap.
    const isNeeded =
      head.value.state === 'pending' || head.value.series?.subscription === lane.subscription;
    if (!isCarried || !isNeeded) {
      const delivery = (await transaction.get(DELIVERIES, head.id)) ?? head.value;
      await book.advance(lane);
      if (delivery.state === 'pending') await release(book, delivery);
      else book.save({ ...delivery, slot: undefined, nextAttempt: undefined });
    } else if (subscription && subscription.status !== 'active') {
      transaction.put(LANES, laneId, resting(lane, PARKED));
    } else {
      lease(transaction, lane, now, this.settings.webhookTimeout);
      return { delivery: head.value, subscription };
    }
    return undefined;
  }

  private async record(
    book: Book,
    laneId: string,
    sent: Delivery,
    attempt: Attempt,
    { retryAfterMs, isFinal }: Result,
  ): Promise<Delivery['state']> {
    const [before = sent, lane] = await Promise.all([
      book.transaction.get(DELIVERIES, sent.id),
      book.transaction.get(LANES, laneId),
    ]);
    // An attempt that a change to the subscription brought forward uses up none of the schedule.
    const isEarly = attempt.time < (before.nextAttempt ?? '');
    const earlier = (before.earlier ?? 0) + (isEarly ? 1 : 0);
    const delivery = { ...before, attempts: [...before.attempts, attempt], earlier };
    // Our lease ran out, and someone else has moved the lane on.
    if (!lane || delivery.slot !== slotOf(lane, lane.head)) {
      book.save(delivery);
      return delivery.state;
    }

    const schedule = isFinal ? [] : this.settings.retrySchedule;
    const next = afterAttempt(delivery.attempts.slice(earlier), schedule, {
      jitter: Math.random(),
      retryAfterMs,
    });
    if (next.state === 'pending') {
      const due = book.now.getTime() + (lane.lease === 'hurried' ? 0 : next.waitMs);
      book.schedule(resting(lane, due));
      book.save({ ...delivery, nextAttempt: new Date(due).toISOString() });
    } else {
      await book.advance(lane);
      const done = { ...delivery, slot: undefined, nextAttempt: undefined };
      if (done.state === 'acknowledged') book.save(done);
      else await book.enter({ ...done, state: next.state });
    }
    return next.state;
  }
}
