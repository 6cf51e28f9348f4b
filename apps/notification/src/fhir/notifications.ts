import { Injectable } from '@nestjs/common';
import { v7 as uuidv7 } from 'uuid';
import { isManifest } from '#documents';
import {
  MEDIA_TYPES,
  notificationBundle,
  present,
  serialize,
  toList,
  type Bundle,
  type Content,
  type Notification,
  type NotificationType,
  type NumberedEvent,
  type Standing,
} from '#fhir';
import { Clock, Settings } from '#platform';
import { Store } from '#storage';
import type { Call } from '../channels/webhook-sender.js';
import type { Delivery } from '../deliveries/delivery.js';
import {
  fhirStatusOf,
  type FhirSide,
  type FhirSubscription,
} from '../subscriptions/subscription.js';
import { SNAPSHOTS } from './matching.js';
import { COUNTS } from './numbering.js';

/** Composes what FHIR subscriptions are sent. */
@Injectable()
export class Notifications {
  constructor(
    private readonly store: Store,
    private readonly settings: Settings,
    private readonly clock: Clock,
  ) {}

  async forDelivery(subscription: FhirSubscription, delivery: Delivery): Promise<Call> {
    const { fhir } = subscription;
    const { id } = delivery.notice;
    const event = await this.eventOf(subscription, delivery, fhir.content);
    // R4's own rest-hook is an update on the receiver, or else a POST with no body.
    if (!fhir.criteria.topic)
      return event.resource
        ? { ...callWith(fhir, id, event.resource), putAt: event.focus }
        : { id, body: '', headers: {} };

    // The count includes this event and no later one, so that the subscriber sees no gap.
    const standing = standingOf(subscription, event.number);
    const notification = { standing, events: [event], content: fhir.content };
    // One event has a number for each recipient that it is sent for, and none is a repeat.
    return callWith(
      fhir,
      delivery.id,
      this.bundleOf({ type: 'event-notification', ...notification }),
    );
  }

  async forSignal(subscription: FhirSubscription, type: NotificationType): Promise<Call> {
    const standing = await this.standingOf(subscription);
    return callWith(subscription.fhir, uuidv7(), this.bundleOf({ type, standing }));
  }

  async standingOf(subscription: FhirSubscription): Promise<Standing> {
    const row = await this.store.get(COUNTS, subscription.id);
    return standingOf(subscription, row?.value.count ?? 0);
  }

  async eventOf(
    { fhir }: FhirSubscription,
    { notice, series }: Delivery,
    content: Content,
  ): Promise<NumberedEvent> {
    const { id, type, time, manifest, document } = notice;
    const asList = fhir.criteria.type === 'List';
    const record =
      content === 'full-resource' ? (await this.store.get(SNAPSHOTS, id))?.value : undefined;
    return {
      number: series?.number ?? 0,
      time,
      focus: document
        ? `DocumentReference/${document}`
        : `${asList ? 'List' : 'DocumentManifest'}/${manifest}`,
      isNew: type.endsWith('.registered'),
      resource:
        record &&
        (asList && isManifest(record) ? toList(record) : present(record, this.settings.fhirBase)),
    };
  }

  bundleOf(notification: Notification): Bundle {
    return notificationBundle(notification, this.settings.fhirBase, this.clock.now());
  }
}

function standingOf(subscription: FhirSubscription, count: number): Standing {
  const { id, fhir } = subscription;
  return {
    id,
    topic: fhir.criteria.topic,
    status: fhirStatusOf(subscription),
    count,
    error: fhir.error?.message,
  };
}

function callWith({ format, timeoutMs }: FhirSide, id: string, resource: object): Call {
  const headers = { 'content-type': `${MEDIA_TYPES[format][0]}; charset=utf-8` };
  return { id, body: serialize(resource, format), headers, timeoutMs };
}
