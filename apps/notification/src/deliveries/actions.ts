import { Injectable } from '@nestjs/common';
import { Refusal, where } from '#documents';
import type { Visit } from '#platform';
import { notFound, scan, Store } from '#storage';
import { hurried, laneIdIn, LANES, slotOf } from '../dispatch/lanes.js';
import { isLive, SUBSCRIPTIONS, type Subscription } from '../subscriptions/subscription.js';
import type { Book } from './book.js';
import { Deliveries } from './deliveries.js';
import { DELIVERIES, isOwed, patientsIn, type Delivery } from './delivery.js';
import { reroute, stillCarries } from './routing.js';

/** What people can do to deliveries. */
@Injectable()
export class Actions {
  constructor(
    private readonly store: Store,
    private readonly deliveries: Deliveries,
  ) {}

  /** In any state: a recipient may have read their inbox, or answer before their webhook does. */
  acknowledge(found: Delivery, visit: Visit): Promise<Delivery> {
    const { id } = found;
    return this.deliveries.changeTogether(found, async (book) => {
      const delivery = (await book.transaction.get(DELIVERIES, id)) ?? found;
      book.activities.push(visit.activity({ status: 'acknowledged' }));
      if (delivery.state === 'acknowledged') return delivery;
      const { slot } = delivery;
      const lane = slot && (await book.transaction.get(LANES, laneIdIn(slot)));
      // What is behind it need not sit out its wait.
      if (lane && slot === slotOf(lane, lane.head)) book.schedule(hurried(lane, book.now));
      const acknowledged: Delivery = {
        ...delivery,
        state: 'acknowledged',
        acknowledged: book.now.toISOString(),
        nextAttempt: undefined,
        reason: undefined,
      };
      await book.enter(acknowledged);
      return acknowledged;
    });
  }

  retry({ id }: Delivery, visit: Visit): Promise<Delivery> {
    return this.deliveries.change(async (book) => {
      const delivery = await book.transaction.get(DELIVERIES, id);
      if (!delivery) throw notFound('delivery', id);
      if (delivery.state !== 'failed')
        throw conflict(`Only a failed delivery can be retried, and this one is ${delivery.state}.`);
      if (!(await sendAgain(book, delivery)))
        throw conflict(
          'Its subscription has been deleted, turned off or changed, so it has nowhere to go.',
        );
      const retried = (await book.transaction.get(DELIVERIES, id)) ?? delivery;
      book.activities.push(visit.activity({ status: retried.state }));
      return retried;
    });
  }

  /** Oldest first. Returns how many were retried. */
  async retryAll(subscription: Subscription, visit: Visit): Promise<number> {
    if (!isLive(subscription)) throw conflict('The subscription is off: request it again first.');
    const filter = where.all(
      where.term('subscription', [subscription.id]),
      where.term('state', ['failed']),
    );
    let total = 0;
    for await (const rows of scan(this.store, DELIVERIES, { filter, limit: 100 })) {
      total += await this.deliveries.change(async (book) => {
        let count = 0;
        for (const delivery of await book.current(rows.map(({ id }) => id)))
          if (delivery.state === 'failed' && (await sendAgain(book, delivery))) count++;
        book.activities.push(
          visit.activity({ patients: patientsIn(rows.map(({ value }) => value)) }),
        );
        return count;
      });
    }
    return total;
  }
}

/** The same way if that is still open, and otherwise any way to its recipient. */
async function sendAgain(book: Book, delivery: Delivery): Promise<boolean> {
  const subscription =
    delivery.subscription === undefined
      ? undefined
      : await book.transaction.get(SUBSCRIPTIONS, delivery.subscription);
  if (stillCarries(subscription, delivery)) await book.assign(delivery, subscription);
  else if (isOwed(delivery)) await reroute(book, delivery);
  else return false;
  return true;
}

function conflict(message: string): Refusal {
  return Refusal.of('conflict', 'business-rule', message);
}
