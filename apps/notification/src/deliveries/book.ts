import { v7 as uuidv7 } from 'uuid';
import { covers, isDeliveryEvent, toCloudEvent, TOPICS, type Recipient } from '#documents';
import { message, type Message } from '#messaging';
import type { Store, Transaction } from '#storage';
import { joinLane, type Lane } from '../dispatch/lanes.js';
import {
  carriers,
  concerns,
  subscriptionsFor,
  type About,
  type Subscription,
} from '../subscriptions/subscription.js';
import { DELIVERIES, type Delivery, type Occurrence } from './delivery.js';

/** The changes to deliveries in one transaction, and what must follow once it commits. */
export class Book {
  /** Events for the public topics. */
  readonly messages: Message[] = [];
  /** Lanes with something to attempt, now or later. */
  readonly lanes = new Map<string, Lane>();

  private readonly subscriptions = new Map<string, Promise<Subscription[]>>();

  constructor(
    readonly transaction: Transaction,
    readonly now: Date,
    private readonly store: Store,
    private readonly baseUrl: string,
  ) {}

  subscriptionsFor(about: About): Promise<Subscription[]> {
    const key = JSON.stringify(about);
    const found = this.subscriptions.get(key) ?? subscriptionsFor(this.store, about);
    this.subscriptions.set(key, found);
    return found;
  }

  /**
   * Publishes a set's or document's event, and opens its deliveries. A recipient who is `owed` it
   * gets one even without a subscription. Returns whether any is thus left waiting.
   */
  async raise(
    occurrence: Occurrence,
    recipients: readonly Recipient[],
    owed: boolean,
  ): Promise<boolean> {
    const subscriptions = await this.subscriptionsFor(occurrence.about);
    const naming = subscriptions.filter(({ filters }) => filters.recipient !== undefined);
    await this.publish(
      occurrence,
      subscriptions.filter(({ filters }) => filters.recipient === undefined),
    );

    let leftWaiting = false;
    for (const recipient of recipients) {
      const own = { ...occurrence, about: { ...occurrence.about, recipient: recipient.names } };
      const ways = carriers(
        naming.filter((item) => concerns(item, own.about)),
        occurrence.notice.type,
        owed,
      );
      for (const subscription of ways) await this.assign(this.open(own, recipient), subscription);
      if (ways.length > 0 || !owed) continue;
      await this.enter(this.open(own, recipient));
      leftWaiting = true;
    }
    return leftWaiting;
  }

  /** Queues a delivery for a subscription. */
  async assign(delivery: Delivery, subscription: Subscription): Promise<void> {
    const { lane, slot } = await joinLane(
      this.transaction,
      subscription.id,
      delivery.key,
      this.now.getTime(),
    );
    // Whoever is working through an older lane will come to this delivery.
    if (lane.tail === 1) this.lanes.set(lane.id, lane);
    await this.enter({ ...delivery, state: 'pending', subscription: subscription.id, slot });
  }

  /** Saves a delivery that has entered a new state, and raises the event of that state. */
  async enter(delivery: Delivery): Promise<void> {
    this.transaction.put(DELIVERIES, delivery.id, delivery);
    const { id, state, notice, recipient, about, key, correlationId } = delivery;
    if (isDeliveryEvent(notice.type)) return;
    const report = {
      ...notice,
      id: uuidv7(),
      type: `delivery.${state}` as const,
      time: this.now.toISOString(),
      delivery: id,
      recipient: recipient?.name,
    };
    await this.publish(
      { notice: report, about, key, correlationId },
      await this.subscriptionsFor(about),
    );
  }

  private async publish(occurrence: Occurrence, watchers: readonly Subscription[]): Promise<void> {
    const { notice, key, correlationId, about } = occurrence;
    const topic = isDeliveryEvent(notice.type) ? TOPICS.deliveryEvents : TOPICS.documentEvents;
    this.messages.push(message(topic, key, toCloudEvent(notice, this.baseUrl), correlationId));
    // A watcher's delivery is not to any recipient, and a recipient's filter must not match it.
    const watched = { ...occurrence, about: { ...about, recipient: [] } };
    for (const watcher of watchers) {
      if (covers(watcher.events, notice.type)) await this.assign(this.open(watched), watcher);
    }
  }

  private open(occurrence: Occurrence, recipient?: Recipient): Delivery {
    return {
      id: uuidv7(),
      created: this.now.toISOString(),
      state: 'waiting',
      attempts: [],
      ...occurrence,
      recipient,
    };
  }
}
