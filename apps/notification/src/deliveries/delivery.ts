import {
  isDeliveryEvent,
  type Attempt,
  type DeliveryState,
  type Notice,
  type Recipient,
} from '#documents';
import type { Collection } from '#storage';
import type { About } from '../subscriptions/subscription.js';

/** An event, as this service handles it. */
export interface Occurrence {
  notice: Notice;
  about: About;
  /** Events with one key, which is their patient, are delivered in order. */
  key: string;
  correlationId: string;
}

/** One event's way to one recipient or subscription. It is never deleted. */
export interface Delivery extends Occurrence {
  id: string;
  created: string;
  state: DeliveryState;
  attempts: Attempt[];
  /** Absent when the subscriber merely watches. */
  recipient?: Recipient;
  /** Absent while it is waiting. */
  subscription?: string;
  /** Its place in a lane, while it is pending. */
  slot?: string;
  nextAttempt?: string;
}

export const DELIVERIES: Collection<Delivery> = {
  name: 'deliveries',
  keys: ['manifest', 'recipient', 'subscription', 'state', 'slot', 'waiting-for'],
  index: ({ notice, recipient, subscription, state, slot }) => ({
    terms: {
      // A sender who asks after a set wants its deliveries, not the reports on those deliveries.
      manifest: isDeliveryEvent(notice.type) ? [] : [notice.manifest],
      recipient: recipient?.names ?? [],
      subscription: subscription ? [subscription] : [],
      state: [state],
      slot: slot ? [slot] : [],
      'waiting-for': state === 'waiting' ? (recipient?.names ?? []) : [],
    },
  }),
};
