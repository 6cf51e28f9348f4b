// The JSON Schemas of what `/api` takes and gives, and of events. Both descriptions use them.
import { DELIVERY_STATES, EVENT_PATTERNS, EVENT_TYPES, UPDATE_TYPES } from '#documents';

export type Schema = Record<string, unknown>;

export const ref = (name: string): Schema => ({ $ref: `#/components/schemas/${name}` });

export const text = (description?: string, more?: Schema): Schema => ({
  type: 'string',
  description,
  ...more,
});

export const oneOf = (values: readonly string[], description?: string): Schema =>
  text(description, { enum: values });

const time = (description?: string): Schema => text(description, { format: 'date-time' });
const link = (description?: string): Schema => text(description, { format: 'uri' });
const list = (items: Schema, more?: Schema): Schema => ({ type: 'array', items, ...more });
const orNull = (description: string): Schema => ({ type: ['string', 'null'], description });

/** A property whose name ends in `?` is optional. */
function object(fields: Record<string, Schema>, more?: Schema): Schema {
  const entries = Object.entries(fields);
  return {
    type: 'object',
    properties: Object.fromEntries(
      entries.map(([name, schema]) => [name.replace('?', ''), schema]),
    ),
    required: entries.map(([name]) => name).filter((name) => !name.endsWith('?')),
    ...more,
  };
}

/** A request, in which an unknown property is refused. */
const closed = (fields: Record<string, Schema>): Schema =>
  object(fields, { additionalProperties: false });

const optional = (fields: Record<string, Schema>): Record<string, Schema> =>
  Object.fromEntries(
    Object.entries(fields).map(([name, schema]) => [name.replace(/\??$/, '?'), schema]),
  );

const page = (item: string): Schema =>
  object({ items: list(ref(item)), next: orNull('The URL of the following page.') });

export const FILTERS = {
  manifest: text('The id of a DocumentManifest.'),
  patient: text('A reference, or system|value.'),
  recipient: text('A reference, or system|value.'),
  source: text('The URI in DocumentManifest.source.'),
};

export const SUBSCRIPTION_STATES = ['active', 'paused', 'requested', 'off'];

const WEBHOOK = {
  type: oneOf(['webhook']),
  url: link(),
  'headers?': {
    type: 'object',
    additionalProperties: text(),
    description: 'Never shown again. A change that leaves them out keeps them.',
  },
};
const EMAIL = { type: oneOf(['email']), address: text() };
const HEADER_NAMES = { headerNames: list(text()) };

const WANTED = {
  events: list(oneOf(EVENT_PATTERNS), { minItems: 1 }),
  ...optional(FILTERS),
  'status?': oneOf(['active', 'paused']),
};

/** What a change may repeat from a read. It is ignored. */
const AS_READ = { 'id?': text(), 'created?': time() };

const LINKS = object({ manifest: link(), 'document?': link(), 'delivery?': link() });

export const EVENT = object({
  specversion: oneOf(['1.0']),
  id: text('The same each time that the event is sent.'),
  type: oneOf(EVENT_TYPES),
  source: link('The exchange’s address.'),
  subject: text('A reference to the set or the document.'),
  time: time(),
  datacontenttype: oneOf(['application/json']),
  data: object({
    manifest: FILTERS.manifest,
    'patient?': FILTERS.patient,
    'document?': text('The id of a DocumentReference.'),
    'delivery?': text('Of a delivery event: the id of the delivery.'),
    'recipient?': text('Of a delivery event: whom the delivery is to.'),
    links: LINKS,
  }),
});

export const SCHEMAS: Readonly<Record<string, Schema>> = {
  NewSubscription: closed({ ...WANTED, channel: { oneOf: [closed(WEBHOOK), closed(EMAIL)] } }),
  ChangedSubscription: closed({
    ...AS_READ,
    ...WANTED,
    channel: { oneOf: [closed({ ...WEBHOOK, ...optional(HEADER_NAMES) }), closed(EMAIL)] },
  }),
  SubscriptionPatch: closed({
    ...optional(WANTED),
    'channel?': { anyOf: [closed(optional(WEBHOOK)), closed(optional(EMAIL))] },
  }),
  Subscription: object({
    id: text(),
    created: time(),
    status: oneOf(SUBSCRIPTION_STATES, 'Only a FHIR Subscription is ever requested or off.'),
    events: list(oneOf(EVENT_PATTERNS)),
    ...optional(FILTERS),
    'criteria?': text('What a FHIR Subscription has in place of events and filters.'),
    channel: {
      oneOf: [object({ type: WEBHOOK.type, url: WEBHOOK.url, ...HEADER_NAMES }), object(EMAIL)],
    },
    'secret?': text('A webhook’s signing secret. It is shown once, when it is made.'),
  }),
  SubscriptionPage: page('Subscription'),
  Rotation: closed({
    'overlapSeconds?': {
      type: 'integer',
      minimum: 0,
      maximum: 30 * 86_400,
      default: 86_400,
      description: 'How long earlier secrets go on signing, beside the new one.',
    },
  }),
  Retried: object({ retried: { type: 'integer' } }),
  Delivery: object({
    id: text(),
    manifest: FILTERS.manifest,
    'document?': text(),
    'patient?': FILTERS.patient,
    recipient: orNull('Null if the subscriber merely watches.'),
    event: oneOf([...EVENT_TYPES, ...UPDATE_TYPES]),
    eventId: text(),
    subscription: orNull('Null while it waits, and if it goes to the recipient’s own address.'),
    'address?': text('The recipient’s own e-mail address, if it goes there.'),
    state: oneOf(DELIVERY_STATES),
    'reason?': text('Why it is waiting, or has failed other than by its attempts.'),
    created: time(),
    attempts: list(ref('Attempt')),
    'nextAttempt?': time(),
    'acknowledged?': time(),
    links: LINKS,
  }),
  Attempt: object({
    time: time(),
    succeeded: { type: 'boolean' },
    'status?': { type: 'integer', description: 'The HTTP status, or the SMTP reply code.' },
    'error?': text(),
    durationMs: { type: 'integer' },
  }),
  DeliveryPage: page('Delivery'),
  Event: EVENT,
  Submission: object({
    id: text(),
    state: oneOf(['queued', 'accepted', 'refused']),
    'status?': { type: 'integer', description: 'The HTTP status of the answer.' },
    'location?': link(),
    'answer?': {
      type: 'object',
      description: 'The FHIR resource that was, or would have been, the answer.',
    },
  }),
  Problem: object({
    type: text(),
    title: text(),
    status: { type: 'integer' },
    detail: text(),
    errors: list(object({ detail: text(), 'field?': text() })),
  }),
};
