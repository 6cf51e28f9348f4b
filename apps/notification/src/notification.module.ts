import { Module } from '@nestjs/common';
import type { Service } from '#platform';
import { CatchUp } from './deliveries/catch-up.js';
import { DeliveriesController } from './deliveries/deliveries.controller.js';
import { Deliveries } from './deliveries/deliveries.js';
import { DELIVERIES } from './deliveries/delivery.js';
import { Listing } from './deliveries/listing.js';
import { Courier } from './dispatch/courier.js';
import { Dispatcher } from './dispatch/dispatcher.js';
import { LANES } from './dispatch/lanes.js';
import { EVENTS, Notifier } from './events/notifier.js';
import { SUBSCRIPTIONS } from './subscriptions/subscription.js';
import { SubscriptionsController } from './subscriptions/subscriptions.controller.js';
import { Subscriptions } from './subscriptions/subscriptions.js';
import { Destinations } from './webhooks/destinations.js';
import { WebhookSender } from './webhooks/sender.js';

@Module({
  controllers: [SubscriptionsController, DeliveriesController],
  providers: [
    Notifier,
    Subscriptions,
    Deliveries,
    CatchUp,
    Listing,
    Dispatcher,
    Courier,
    WebhookSender,
    Destinations,
  ],
})
export class NotificationModule {}

export const service: Service = {
  name: 'notification',
  module: NotificationModule,
  collections: [EVENTS, SUBSCRIPTIONS, DELIVERIES, LANES],
};
