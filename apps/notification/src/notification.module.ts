import { Module } from '@nestjs/common';
import { Inquirer, type Service } from '#platform';
import { Audiences } from './access/audiences.js';
import { DeliveryPermits } from './access/delivery-permits.js';
import { Grants } from './access/grants.js';
import { Pages } from './api/pages.js';
import { Channels } from './channels/channels.js';
import { Destinations } from './channels/destinations.js';
import { MailSender } from './channels/mail-sender.js';
import { Mailboxes } from './channels/mailboxes.js';
import { WebhookSender } from './channels/webhook-sender.js';
import { Actions } from './deliveries/actions.js';
import { CatchUp } from './deliveries/catch-up.js';
import { DeliveriesController } from './deliveries/deliveries.controller.js';
import { Deliveries } from './deliveries/deliveries.js';
import { DELIVERIES } from './deliveries/delivery.js';
import { FailureCount } from './deliveries/failure-count.js';
import { Introductions } from './deliveries/introductions.js';
import { NAMES } from './deliveries/news.js';
import { Courier } from './dispatch/courier.js';
import { Dispatcher } from './dispatch/dispatcher.js';
import { LANES, TAILS } from './dispatch/lanes.js';
import { Messenger } from './dispatch/messenger.js';
import { Rouser } from './dispatch/rouser.js';
import { EVENTS, Notifier } from './events/notifier.js';
import { Finder } from './fhir/finder.js';
import { SNAPSHOTS } from './fhir/matching.js';
import { Notifications } from './fhir/notifications.js';
import { COUNTS, Numbering } from './fhir/numbering.js';
import { OperationsController } from './fhir/operations.controller.js';
import { Signaller } from './fhir/signaller.js';
import { SubscriptionController } from './fhir/subscription.controller.js';
import { TopicsController } from './fhir/topics.controller.js';
import { MIGRATIONS } from './migrations.js';
import { EventsController } from './stream/events.controller.js';
import { Journal } from './stream/journal.js';
import { LOG, UNLOGGED } from './stream/log.js';
import { LogReader } from './stream/reader.js';
import { SUBSCRIPTIONS } from './subscriptions/subscription.js';
import { SubscriptionsController } from './subscriptions/subscriptions.controller.js';
import { Subscriptions } from './subscriptions/subscriptions.js';

@Module({
  controllers: [
    SubscriptionsController,
    DeliveriesController,
    EventsController,
    SubscriptionController,
    OperationsController,
    TopicsController,
  ],
  providers: [
    ...[Notifier, Subscriptions, Pages],
    ...[Deliveries, Actions, CatchUp, Introductions, FailureCount],
    ...[Dispatcher, Courier, Messenger, Rouser],
    ...[Channels, Destinations, Mailboxes, WebhookSender, MailSender],
    ...[Finder, Notifications, Numbering, Signaller],
    ...[Journal, LogReader],
    ...[Inquirer, Audiences, Grants, DeliveryPermits],
  ],
})
export class NotificationModule {}

export const service: Service = {
  name: 'notification',
  module: NotificationModule,
  collections: [
    EVENTS,
    SUBSCRIPTIONS,
    DELIVERIES,
    LANES,
    TAILS,
    NAMES,
    SNAPSHOTS,
    COUNTS,
    UNLOGGED,
    LOG,
  ],
  migrations: MIGRATIONS,
};
