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

/**
 * A new version that changes no status. Only FHIR subscriptions hear of these, since FHIR has them
 * told of every update. They are not CloudEvents, and are on no public topic.
 */
export const UPDATE_TYPES = ['document-set.updated', 'document.updated'] as const;

export type UpdateType = (typeof UPDATE_TYPES)[number];
export type NoticeType = EventType | UpdateType;

export const EVENT_TYPES: readonly EventType[] = [
  ...RECORD_EVENT_TYPES,
  ...DELIVERY_STATES.map((state) => `delivery.${state}` as const),
];

/** What subscribers may ask for: an event type, a family such as `document.*`, or `*`. */
export const EVENT_PATTERNS = ['*', 'document-set.*', 'document.*', 'delivery.*', ...EVENT_TYPES];

export function covers(patterns: readonly string[], type: NoticeType): boolean {
  if (isUpdate(type)) return false;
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

export function isUpdate(type: NoticeType): type is UpdateType {
  return type.endsWith('.updated');
}

export function isDeliveryEvent(type: NoticeType): boolean {
  return type.startsWith('delivery.');
}

/** What subscribers are told. It says where to look, and has no clinical content. */
export interface Notice {
  id: string;
  type: NoticeType;
  time: string;
  manifest: string;
  patient?: string;
  document?: string;
  delivery?: string;
  recipient?: string;
}

export interface Links {
  manifest: string;
  document?: string;
  delivery?: string;
}

/** A notice as it leaves the exchange: CloudEvents 1.0, in structured JSON. */
export interface CloudEvent {
  specversion: '1.0';
  id: string;
  type: NoticeType;
  source: string;
  subject: string;
  time: string;
  datacontenttype: 'application/json';
  data: Omit<Notice, 'id' | 'type' | 'time'> & { links: Links };
}

/** Where what a notice speaks of can be read. */
export function linksFor(
  { manifest, document, delivery }: Pick<Notice, 'manifest' | 'document' | 'delivery'>,
  baseUrl: string,
): Links {
  return {
    manifest: `${baseUrl}/fhir/DocumentManifest/${manifest}`,
    document: document && `${baseUrl}/fhir/DocumentReference/${document}`,
    delivery: delivery && `${baseUrl}/api/deliveries/${delivery}`,
  };
}

export function toCloudEvent({ id, type, time, ...data }: Notice, baseUrl: string): CloudEvent {
  return {
    specversion: '1.0',
    id,
    type,
    source: baseUrl,
    subject: data.document
      ? `DocumentReference/${data.document}`
      : `DocumentManifest/${data.manifest}`,
    time,
    datacontenttype: 'application/json',
    data: { ...data, links: linksFor(data, baseUrl) },
  };
}
