import { EVENT_TYPES, isDeliveryEvent, TOPICS } from '#documents';
import type { Settings } from '../settings/settings.js';
import { EVENT, oneOf, ref, text } from './schemas.js';

const PUBLIC = [
  {
    topic: TOPICS.documentEvents,
    ofDeliveries: false,
    summary: 'A set or a document is registered, or changes status.',
  },
  { topic: TOPICS.deliveryEvents, ofDeliveries: true, summary: 'A delivery enters a state.' },
];

/** The brokers are left out: whoever may read the topics is given their addresses. */
export function asyncApi({ namespace }: Settings, version: string): object {
  const each = (describe: (row: (typeof PUBLIC)[number]) => object): object =>
    Object.fromEntries(PUBLIC.map((row) => [row.topic.name, describe(row)]));
  return {
    asyncapi: '3.0.0',
    info: {
      title: 'Cartulary events',
      version,
      description:
        'The Kafka topics of a cluster. Each event comes at least once, and in order for its key.',
    },
    defaultContentType: 'application/cloudevents+json',
    channels: each(({ topic, ofDeliveries, summary }) => ({
      address: `${namespace}.${topic.name}`,
      summary,
      messages: { event: messageOf(ofDeliveries, String(topic.format ?? 1)) },
    })),
    operations: each(({ topic }) => ({
      action: 'send',
      channel: { $ref: `#/channels/${topic.name}` },
    })),
    components: { schemas: { Event: EVENT } },
  };
}

function messageOf(ofDeliveries: boolean, format: string): object {
  const types = EVENT_TYPES.filter((type) => isDeliveryEvent(type) === ofDeliveries);
  return {
    payload: { allOf: [ref('Event'), { type: 'object', properties: { type: oneOf(types) } }] },
    headers: {
      type: 'object',
      required: ['format', 'correlation-id'],
      properties: {
        format: oneOf([format], 'The version of the payload’s format.'),
        'correlation-id': text('The id of the request that caused the event.'),
      },
    },
    correlationId: { location: '$message.header#/correlation-id' },
    bindings: {
      kafka: { key: text('The set’s patient, as they were known when it was registered.') },
    },
  };
}
