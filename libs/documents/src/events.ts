import type { Status } from './status.js';

export const DELIVERY_STATES = [
  'waiting',
  'pending',
  'delivered',
  'acknowledged',
  'failed',
] as const;

export type DeliveryState = (typeof DELIVERY_STATES)[number];

export const RECORD_EVENT_TYPES = [
  'document-set.registered',
  'document-set.superseded',
  'document-set.entered-in-error',
  'document.registered',
  'document.superseded',
  'document.entered-in-error',
] as const;

export type RecordEventType = (typeof RECORD_EVENT_TYPES)[number];
export type EventType = RecordEventType | `delivery.${DeliveryState}`;

export const EVENT_TYPES: readonly EventType[] = [
  ...RECORD_EVENT_TYPES,
  ...DELIVERY_STATES.map((state) => `delivery.${state}` as const),
];

/** What subscribers may ask for: an event type, a family such as `document.*`, or `*`. */
export const EVENT_PATTERNS = ['*', 'document-set.*', 'document.*', 'delivery.*', ...EVENT_TYPES];

export function covers(patterns: readonly string[], type: EventType): boolean {
  return patterns.some((pattern) =>
    pattern.endsWith('*') ? type.startsWith(pattern.slice(0, -1)) : pattern === type,
  );
}

/** The event that a set or document raises on entering a status. */
export function eventOnEntering(
  kind: 'document-set' | 'document',
  status: Status,
): RecordEventType {
  return `${kind}.${status === 'current' ? 'registered' : status}`;
}

export function isDeliveryEvent(type: EventType): boolean {
  return type.startsWith('delivery.');
}

/** What subscribers are told. It says where to look, and has no clinical content. */
export interface Notice {
  id: string;
  type: EventType;
  time: string;
  manifest: string;
  patient?: string;
  document?: string;
  delivery?: string;
  recipient?: string;
}

/** A notice as it leaves the exchange: CloudEvents 1.0, in structured JSON. */
export interface CloudEvent {
  specversion: '1.0';
  id: string;
  type: EventType;
  source: string;
  subject: string;
  time: string;
  datacontenttype: 'application/json';
  data: Omit<Notice, 'id' | 'type' | 'time'> & { links: Record<string, string | undefined> };
}

export function toCloudEvent({ id, type, time, ...data }: Notice, baseUrl: string): CloudEvent {
  const manifest = `DocumentManifest/${data.manifest}`;
  const document = data.document && `DocumentReference/${data.document}`;
  const links = {
    manifest: `${baseUrl}/fhir/${manifest}`,
    document: document && `${baseUrl}/fhir/${document}`,
    delivery: data.delivery && `${baseUrl}/api/deliveries/${data.delivery}`,
  };
  return {
    specversion: '1.0',
    id,
    type,
    source: baseUrl,
    subject: document ?? manifest,
    time,
    datacontenttype: 'application/json',
    data: { ...data, links },
  };
}
