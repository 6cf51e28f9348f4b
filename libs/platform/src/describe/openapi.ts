import { DELIVERY_STATES, EVENT_PATTERNS } from '#documents';
import type { Settings } from '../settings/settings.js';
import { FILTERS, oneOf, ref, SCHEMAS, SUBSCRIPTION_STATES, text, type Schema } from './schemas.js';

interface Operation {
  id: string;
  summary: string;
  query?: Record<string, Schema>;
  headers?: Record<string, Schema>;
  /** The name of its body's schema. */
  takes?: string;
  isBodyOptional?: boolean;
  /** Its status on success, and the name or the schema of what it then gives. */
  gives: [status: number, schema?: string | Schema, mediaType?: string];
}

const some = (values: readonly string[]): Schema => ({ type: 'array', items: oneOf(values) });

const PAGING = {
  limit: { type: 'integer', minimum: 1, default: 100 },
  order: { ...oneOf(['oldest', 'newest']), default: 'oldest' },
  cursor: text('From the next link of an earlier page.'),
};

/** A test holds this table to the routes that the services have. */
const OPERATIONS: Readonly<Record<string, Operation>> = {
  'POST /api/subscriptions': {
    id: 'subscribe',
    summary: 'Make a subscription',
    takes: 'NewSubscription',
    gives: [201, 'Subscription'],
  },
  'GET /api/subscriptions': {
    id: 'listSubscriptions',
    summary: 'List subscriptions',
    query: { ...FILTERS, status: some(SUBSCRIPTION_STATES), ...PAGING },
    gives: [200, 'SubscriptionPage'],
  },
  'GET /api/subscriptions/{id}': {
    id: 'readSubscription',
    summary: 'Read a subscription',
    gives: [200, 'Subscription'],
  },
  'PUT /api/subscriptions/{id}': {
    id: 'replaceSubscription',
    summary: 'Replace what a subscription asks for',
    takes: 'ChangedSubscription',
    gives: [200, 'Subscription'],
  },
  'PATCH /api/subscriptions/{id}': {
    id: 'patchSubscription',
    summary: 'Pause, resume or change a subscription',
    takes: 'SubscriptionPatch',
    gives: [200, 'Subscription'],
  },
  'DELETE /api/subscriptions/{id}': {
    id: 'deleteSubscription',
    summary: 'Delete a subscription. Its deliveries stay on record',
    gives: [204],
  },
  'POST /api/subscriptions/{id}/rotate-secret': {
    id: 'rotateSecret',
    summary: 'Give a webhook a new secret',
    takes: 'Rotation',
    isBodyOptional: true,
    gives: [200, 'Subscription'],
  },
  'POST /api/subscriptions/{id}/retry': {
    id: 'retrySubscription',
    summary: 'Send all of a subscription’s failed deliveries again',
    gives: [200, 'Retried'],
  },
  'GET /api/deliveries': {
    id: 'listDeliveries',
    summary: 'List deliveries. By recipient, this is an inbox',
    query: {
      manifest: FILTERS.manifest,
      patient: FILTERS.patient,
      recipient: FILTERS.recipient,
      subscription: text('The id of a subscription.'),
      state: some(DELIVERY_STATES),
      ...PAGING,
    },
    gives: [200, 'DeliveryPage'],
  },
  'GET /api/deliveries/{id}': {
    id: 'readDelivery',
    summary: 'Read a delivery',
    gives: [200, 'Delivery'],
  },
  'POST /api/deliveries/{id}/acknowledge': {
    id: 'acknowledgeDelivery',
    summary: 'Confirm receipt, as its recipient',
    gives: [200, 'Delivery'],
  },
  'POST /api/deliveries/{id}/retry': {
    id: 'retryDelivery',
    summary: 'Send a failed delivery again',
    gives: [200, 'Delivery'],
  },
  'GET /api/events': {
    id: 'streamEvents',
    summary: 'Follow events as they happen, or from an earlier one',
    query: {
      events: some(EVENT_PATTERNS),
      ...FILTERS,
      after: text('As Last-Event-ID, which outranks it.'),
    },
    headers: { 'Last-Event-ID': text('The event to resume after, or 0 for all that are kept.') },
    gives: [200, text('Server-sent events. The data of each is an Event.'), 'text/event-stream'],
  },
  'GET /api/submissions/{id}': {
    id: 'readSubmission',
    summary: 'Read the verdict on a submission',
    gives: [200, 'Submission'],
  },
  'GET /api/openapi.json': {
    id: 'readOpenApi',
    summary: 'This description',
    gives: [200, { type: 'object' }],
  },
  'GET /api/asyncapi.json': {
    id: 'readAsyncApi',
    summary: 'The description of the public Kafka topics',
    gives: [200, { type: 'object' }],
  },
};

export function openApi({ baseUrl, hasAccessControl }: Settings, version: string): object {
  const paths: Record<string, object> = {};
  for (const [route, operation] of Object.entries(OPERATIONS)) {
    const [method = '', path = ''] = route.split(' ');
    paths[path] = { ...paths[path], [method.toLowerCase()]: describe(path, operation) };
  }
  return {
    openapi: '3.1.0',
    info: {
      title: 'Cartulary',
      version,
      description:
        'Subscriptions, deliveries and events. /fhir/metadata describes the FHIR routes.',
    },
    servers: [{ url: baseUrl }],
    paths,
    webhooks: { event: { post: WEBHOOK } },
    ...(hasAccessControl && { security: [{ token: [] }] }),
    components: {
      schemas: SCHEMAS,
      securitySchemes: { token: { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' } },
    },
  };
}

function describe(
  path: string,
  { id, summary, query, headers, takes, isBodyOptional, gives }: Operation,
): object {
  const [status, schema, mediaType] = gives;
  return {
    operationId: id,
    summary,
    parameters: [
      ...parameters('path', path.includes('{id}') ? { id: text() } : {}, true),
      ...parameters('query', query),
      ...parameters('header', headers),
    ],
    requestBody: takes && { required: !isBodyOptional, content: content(takes) },
    responses: {
      [status]: { description: 'Done.', content: schema && content(schema, mediaType) },
      default: {
        description: 'Refused, with every reason.',
        content: content('Problem', 'application/problem+json'),
      },
    },
  };
}

function parameters(
  place: string,
  schemas: Record<string, Schema> = {},
  required = false,
): object[] {
  return Object.entries(schemas).map(([name, { description, ...schema }]) => {
    return {
      name,
      in: place,
      required,
      description,
      schema,
      ...(schema.type === 'array' && { explode: false }),
    };
  });
}

function content(schema: string | Schema, mediaType = 'application/json'): object {
  return { [mediaType]: { schema: typeof schema === 'string' ? ref(schema) : schema } };
}

const WEBHOOK = {
  operationId: 'receiveEvent',
  summary: 'What a webhook is sent, signed as Standard Webhooks specifies',
  parameters: parameters(
    'header',
    {
      'webhook-id': text('The id of the event.'),
      'webhook-timestamp': text('The time of the attempt, in seconds since 1970.'),
      'webhook-signature': text('One signature for each secret in force, with spaces between.'),
      'Cartulary-Delivery': text('The id of the delivery, by which to acknowledge it.'),
      'Cartulary-Correlation-Id': text('The id of the request that caused the event.'),
    },
    true,
  ),
  requestBody: { required: true, content: content('Event', 'application/cloudevents+json') },
  responses: { '2XX': { description: 'Delivered. Anything else is tried again.' } },
};
