// What a subscriber to a topic is sent (ITI-112), and what $status and $events answer (ITI-113).
import { randomUUID } from 'node:crypto';
import type { Resource } from '#documents';
import { bundle, type Bundle, type BundleEntry } from '../resources.js';
import type { Content, SubscriptionStatus } from './resource.js';

export type NotificationType =
  'handshake' | 'heartbeat' | 'event-notification' | 'query-status' | 'query-event';

/** How a subscription stands. */
export interface Standing {
  id: string;
  topic?: string;
  status: SubscriptionStatus;
  /** The number of its latest event. */
  count: number;
  error?: string;
}

export interface NumberedEvent {
  number: number;
  time: string;
  /** A relative reference to the record. */
  focus: string;
  isNew: boolean;
  /** The record as the event left it. */
  resource?: Resource;
}

export interface Notification {
  type: NotificationType;
  standing: Standing;
  events?: readonly NumberedEvent[];
  content?: Content;
}

export function notificationBundle(
  notification: Notification,
  fhirBase: string,
  now: Date,
): Bundle {
  const { standing, events = [], content = 'empty' } = notification;
  const status: BundleEntry = {
    ...statusEntry(notification, fhirBase),
    request: { method: 'GET', url: `${fhirBase}/Subscription/${standing.id}/$status` },
    response: { status: '200' },
  };
  const records = events.map(({ focus, isNew, resource }): BundleEntry => ({
    fullUrl: `${fhirBase}/${focus}`,
    resource: content === 'full-resource' ? resource : undefined,
    request: isNew
      ? { method: 'POST', url: focus.replace(/\/.*/, '') }
      : { method: 'PUT', url: focus },
    response: { status: isNew ? '201' : '200' },
  }));
  return bundle({ id: randomUUID(), type: 'history', timestamp: now.toISOString() }, [
    status,
    ...(content === 'empty' ? [] : records),
  ]);
}

/** R4 has no SubscriptionStatus, so the backport gives its elements as Parameters. */
export function statusEntry(
  { type, standing, events = [], content = 'empty' }: Notification,
  fhirBase: string,
): BundleEntry {
  const { id, topic, status, count, error } = standing;
  const link = (name: string, reference: string): object => ({
    name,
    valueReference: { reference: `${fhirBase}/${reference}` },
  });
  const parameter = [
    link('subscription', `Subscription/${id}`),
    ...(topic ? [{ name: 'topic', valueCanonical: topic }] : []),
    { name: 'status', valueCode: status },
    { name: 'type', valueCode: type },
    { name: 'events-since-subscription-start', valueString: String(count) },
    ...events.map(({ number, time, focus }) => ({
      name: 'notification-event',
      part: [
        { name: 'event-number', valueString: String(number) },
        { name: 'timestamp', valueInstant: time },
        ...(content === 'empty' ? [] : [link('focus', focus)]),
      ],
    })),
    ...(error ? [{ name: 'error', valueCodeableConcept: { text: error } }] : []),
  ];
  const resource = { resourceType: 'Parameters', id: randomUUID(), parameter };
  return { fullUrl: `urn:uuid:${resource.id}`, resource };
}
