import { v7 as uuidv7 } from 'uuid';
import { covers, isDeliveryEvent, type Activity, type Recipient } from '#documents';
import type { Transaction } from '#storage';
import type { Mailboxes } from '../channels/mailboxes.js';
import {
  backOf,
  joinLane,
  laneIdIn,
  LANES,
  leaveLane,
  mailQueue,
  type Lane,
} from '../dispatch/lanes.js';
import { anchorsOf } from '../subscriptions/filters.js';
import type { Roster } from '../subscriptions/roster.js';
import { criteriaKey, type Subscription } from '../subscriptions/subscription.js';
import { DELIVERIES, type Delivery, type Occurrence } from './delivery.js';

/** The changes to deliveries in one transaction, and what must follow once it commits. */
export class Book {
  /** Events for the public topics and the stream. */
  readonly announced: Occurrence[] = [];
  /** Lanes with something to attempt, now or later. */
  readonly lanes = new Map<string, Lane>();
  /** Deliveries for which no way was found. One may have appeared during the commit. */
  readonly leftWaiting: Delivery[] = [];
  readonly revised: Subscription[] = [];
  /** For the audit trail. */
  readonly activities: Activity[] = [];
  hasUnnumbered = false;

  constructor(
    readonly transaction: Transaction,
    readonly now: Date,
    readonly roster: Roster,
    readonly mailboxes: Mailboxes,
  ) {}

  /** A delivery that is not saved yet. Without a recipient, it is for someone who merely watches. */
  open(occurrence: Occurrence, recipient?: Recipient): Delivery {
    const { notice, about } = occurrence;
    return {
      id: uuidv7(),
      created: this.now.toISOString(),
      state: 'waiting',
      attempts: [],
      ...occurrence,
      // No other recipient's filter may match the reports on it.
      about: isDeliveryEvent(notice.type) ? about : { ...about, recipient: recipient?.names ?? [] },
      recipient,
    };
  }

  /** The deliveries that a search found, as they now stand. They take one round trip. */
  async current(ids: readonly string[]): Promise<Delivery[]> {
    const found = await Promise.all(ids.map((id) => this.transaction.get(DELIVERIES, id)));
    return found.filter((delivery) => delivery !== undefined);
  }

  /**
   * Reads what it takes to move these deliveries on, in three round trips for all of them. At two
   * for each, the attempts at a set's many recipients would outlast their leases, and be repeated.
   */
  async readAhead(deliveries: readonly Delivery[]): Promise<void> {
    const reported = deliveries.filter(({ notice }) => !isDeliveryEvent(notice.type));
    const readWithLane = async ({ id }: Delivery): Promise<void> => {
      const slot = (await this.transaction.get(DELIVERIES, id))?.slot;
      const lane = slot && (await this.transaction.get(LANES, laneIdIn(slot)));
      if (lane) await backOf(this.transaction, lane);
    };
    await Promise.all([
      this.roster.under(reported.flatMap(({ about }) => anchorsOf(about))),
      ...deliveries.map(readWithLane),
    ]);
  }

  /** Queues a delivery for a subscription. */
  async assign(delivery: Delivery, { id, fhir }: Subscription): Promise<void> {
    const queued = { ...requeued(delivery), subscription: id, criteria: fhir && criteriaKey(fhir) };
    if (!fhir?.criteria.topic)
      await this.enter({ ...queued, slot: await this.join(id, delivery.key) });
    else if (delivery.series?.number)
      await this.enter({ ...queued, slot: await this.joinSeries(id) });
    else {
      this.hasUnnumbered = true;
      await this.enter({ ...queued, series: { subscription: id } });
    }
  }

  /** Queues a delivery for its recipient's own address. */
  async mail(delivery: Delivery, address: string): Promise<void> {
    const slot = await this.join(mailQueue(address), delivery.key);
    await this.enter({ ...requeued(delivery), address, slot });
  }

  /** A topic's events are numbered across patients, and so all share one lane. */
  joinSeries(subscription: string): Promise<string> {
    return this.join(subscription, '');
  }

  /** Saves a delivery that has entered a new state, and raises the event of that state. */
  async enter(delivery: Delivery): Promise<void> {
    this.save(delivery);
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
    await this.announce(
      { notice: report, about, key, correlationId },
      await this.roster.concernedBy(about),
    );
  }

  save(delivery: Delivery): void {
    this.transaction.put(DELIVERIES, delivery.id, delivery);
  }

  /** Makes an event public, and queues it for those of the `watchers` that ask for it. */
  async announce(occurrence: Occurrence, watchers: readonly Subscription[]): Promise<void> {
    this.announced.push(occurrence);
    for (const watcher of watchers) {
      if (covers(watcher.events, occurrence.notice.type))
        await this.assign(this.open(occurrence), watcher);
    }
  }

  /** Saves a lane, to be attempted when it is due. */
  schedule(lane: Lane): void {
    this.transaction.put(LANES, lane.id, lane);
    this.lanes.set(lane.id, lane);
  }

  /** Moves a lane on to its next delivery. */
  async advance(lane: Lane): Promise<void> {
    const next = await leaveLane(this.transaction, lane, this.now.getTime());
    if (next) this.schedule(next);
  }

  private async join(queue: string, key: string): Promise<string> {
    const { slot, opened } = await joinLane(this.transaction, queue, key, this.now.getTime());
    // Whoever is working through an older lane will come to this delivery.
    if (opened) this.lanes.set(opened.id, opened);
    return slot;
  }
}

/** A delivery with no way, and no place in a lane. */
export function unqueued(delivery: Delivery): Delivery {
  const cleared = {
    subscription: undefined,
    criteria: undefined,
    address: undefined,
    slot: undefined,
  };
  return { ...delivery, ...cleared, nextAttempt: undefined, reason: undefined };
}

function requeued(delivery: Delivery): Delivery {
  return { ...unqueued(delivery), state: 'pending', earlier: delivery.attempts.length };
}
