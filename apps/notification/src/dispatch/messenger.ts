import { Injectable } from '@nestjs/common';
import { toCloudEvent } from '#documents';
import { Settings } from '#platform';
import type { Result } from '../channels/channel.js';
import { letterFor } from '../channels/letter.js';
import { MailSender } from '../channels/mail-sender.js';
import { WebhookSender, type Call } from '../channels/webhook-sender.js';
import type { Delivery } from '../deliveries/delivery.js';
import { Notifications } from '../fhir/notifications.js';
import { isFhir, type Subscription } from '../subscriptions/subscription.js';

/** Puts a delivery into the form that its receiver takes, and sends it. */
@Injectable()
export class Messenger {
  constructor(
    private readonly webhooks: WebhookSender,
    private readonly mail: MailSender,
    private readonly notifications: Notifications,
    private readonly settings: Settings,
  ) {}

  async send(delivery: Delivery, subscription?: Subscription): Promise<Result> {
    const { id, notice, address = '', correlationId } = delivery;
    const channel = subscription?.channel ?? { type: 'email', address };
    if (channel.type === 'email')
      return this.mail.send(channel, letterFor(notice, id, this.settings.baseUrl));

    const call = isFhir(subscription)
      ? await this.notifications.forDelivery(subscription, delivery)
      : this.cloudEvent(delivery);
    const ids = { 'cartulary-delivery': id, 'cartulary-correlation-id': correlationId };
    return this.webhooks.send(channel, { ...call, headers: { ...call.headers, ...ids } });
  }

  private cloudEvent({ notice }: Delivery): Call {
    return {
      id: notice.id,
      body: JSON.stringify(toCloudEvent(notice, this.settings.baseUrl)),
      headers: { 'content-type': 'application/cloudevents+json; charset=utf-8' },
    };
  }
}
