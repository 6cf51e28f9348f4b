import { Injectable } from '@nestjs/common';
import { where } from '#documents';
import { Logger, Settings } from '#platform';
import { Store } from '#storage';
import { WebhookSender } from '../channels/webhook-sender.js';
import type { Book } from '../deliveries/book.js';
import { Deliveries } from '../deliveries/deliveries.js';
import { dueLane, LANES, lease, PARKED, resting, type Lane } from '../dispatch/lanes.js';
import { revise } from '../subscriptions/revise.js';
import { isFhir, SUBSCRIPTIONS, type FhirSubscription } from '../subscriptions/subscription.js';
import { noteResult } from './errors.js';
import { Notifications } from './notifications.js';
import { afterHandshake, nextSignal, turnedOff } from './signals.js';

interface Turn {
  subscription: FhirSubscription;
  kind: keyof typeof TYPES;
  time: number;
}

const BUSY_MS = 500;

/** DSUBm has the end of a subscription told as an event notification with no event. */
const TYPES = {
  handshake: 'handshake',
  heartbeat: 'heartbeat',
  farewell: 'event-notification',
} as const;

/** Sends a FHIR Subscription's handshake, heartbeats and farewell, once each, and ends it on time. */
@Injectable()
export class Signaller {
  constructor(
    private readonly store: Store,
    private readonly deliveries: Deliveries,
    private readonly notifications: Notifications,
    private readonly webhooks: WebhookSender,
    private readonly settings: Settings,
    private readonly log: Logger,
  ) {}

  async attempt(laneId: string): Promise<void> {
    const turn = await this.deliveries.change((book) => this.take(book, laneId));
    if (turn?.subscription.channel.type !== 'webhook') return;
    const { subscription, kind } = turn;

    const call = await this.notifications.forSignal(subscription, TYPES[kind]);
    const { status, error } = await this.webhooks.send(turn.subscription.channel, call);
    await this.deliveries.change((book) => this.record(book, laneId, turn, error));
    if (kind === 'heartbeat') await noteResult(this.store, subscription, error);
    this.log[error ? 'warn' : 'debug'](
      { subscription: subscription.id, kind, status, error },
      'Signal sent',
    );
  }

  private async take(book: Book, laneId: string): Promise<Turn | undefined> {
    const { transaction, now } = book;
    const lane = await dueLane(transaction, laneId, now);
    if (!lane) return undefined;
    const subscription = await transaction.get(SUBSCRIPTIONS, lane.subscription);
    const next = nextSignal(subscription, lane.signals?.last);

    if (!isFhir(subscription) || !next || next.due > now.getTime()) await reschedule(book, lane);
    else if (await this.isBusy(subscription)) book.schedule(resting(lane, now.getTime() + BUSY_MS));
    else if (next.kind === 'end') {
      await revise(book, turnedOff(subscription));
      await reschedule(book, lane);
    } else {
      lease(transaction, lane, now, this.settings.webhookTimeout);
      return { subscription, kind: next.kind, time: now.getTime() };
    }
    return undefined;
  }

  /** While its events are flowing, a heartbeat's count would run ahead of them, and its end drop them. */
  private async isBusy({ id, status, fhir }: FhirSubscription): Promise<boolean> {
    if (status !== 'active' || fhir.error) return false;
    const filter = where.term('subscription', [id]);
    return (await this.store.find(LANES, { filter, limit: 2 })).some(({ value }) => !value.signals);
  }

  private async record(
    book: Book,
    laneId: string,
    { subscription, kind, time }: Turn,
    error?: string,
  ): Promise<void> {
    const lane = await book.transaction.get(LANES, laneId);
    const stored = await book.transaction.get(SUBSCRIPTIONS, subscription.id);
    // An answer says nothing of a subscription that has been changed since it was asked for.
    if (isFhir(stored) && stored.version === subscription.version) {
      if (kind === 'handshake') await revise(book, afterHandshake(stored, error));
      if (kind === 'farewell')
        await revise(book, { ...stored, fhir: { ...stored.fhir, owesFarewell: false } });
    }
    if (lane) await reschedule(book, { ...lane, signals: { last: time } });
  }
}

async function reschedule(book: Book, lane: Lane): Promise<void> {
  const next = nextSignal(
    await book.transaction.get(SUBSCRIPTIONS, lane.subscription),
    lane.signals?.last,
  );
  if (next) book.schedule(resting(lane, Math.min(next.due, PARKED)));
  else book.transaction.delete(LANES, lane.id);
}
