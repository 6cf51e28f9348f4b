import {
  isDeliveryEvent,
  isUpdate,
  type Attempt,
  type DeliveryState,
  type Notice,
  type Recipient,
} from '#documents';
import type { Collection } from '#storage';
import type { About } from '../subscriptions/filters.js';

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
  /** How many of the attempts the schedule leaves out: those before it was last queued, or made early. */
  earlier?: number;
  /** Why it is waiting, or has failed other than by its attempts. */
  reason?: string;
  acknowledged?: string;
  /** Absent when the subscriber merely watches. */
  recipient?: Recipient;
  /** The time of the latest news of its recipient, if there has been any since its event. */
  informed?: string;
  /** Its way is a subscription, or else the recipient's own address. While it waits it has none. */
  subscription?: string;
  address?: string;
  /** The `criteriaKey` that its FHIR subscription had when it was queued. */
  criteria?: string;
  /** Its place in a lane, while it has yet to be sent. */
  slot?: string;
  nextAttempt?: string;
  /** Its place among the events of a subscription to a topic. The number comes after the commit. */
  series?: { subscription: string; number?: number };
}

export const DELIVERIES: Collection<Delivery> = {
  name: 'deliveries',
  keys: [
    'manifest',
    'patient',
    'recipient',
    'subscription',
    'state',
    'slot',
    'waiting-for',
    'number',
  ],
  index: ({ notice, about, recipient, subscription, state, slot, series }) => {
    // Whoever asks after a set or a patient wants its deliveries, not the reports on those.
    const isReport = isDeliveryEvent(notice.type);
    return {
      terms: {
        manifest: isReport ? [] : [notice.manifest],
        patient: isReport ? [] : about.patient,
        recipient: recipient?.names ?? [],
        subscription: subscription ? [subscription] : [],
        state: [state],
        slot: slot ? [slot] : [],
        'waiting-for': state === 'waiting' ? (recipient?.names ?? []) : [],
        number: series ? [numberKey(series)] : [],
      },
    };
  },
};

export const UNNUMBERED = 'none';

export function numberKey({ subscription, number }: NonNullable<Delivery['series']>): string {
  return number ? `${subscription} ${number}` : UNNUMBERED;
}

/** Whether its recipient must be told some other way, if not this one. */
export function isOwed(delivery: Delivery): delivery is Delivery & { recipient: Recipient } {
  const { recipient, notice } = delivery;
  return recipient !== undefined && notice.type !== 'document.registered' && !isUpdate(notice.type);
}

/** For the audit trail. */
export function patientsIn(deliveries: readonly Delivery[]): string[][] {
  const names = new Set(deliveries.flatMap(({ notice }) => notice.patient ?? []));
  return [...names].map((name) => [name]);
}
