import { validateHeaderName, validateHeaderValue } from 'node:http';
import {
  ArrayNotEmpty,
  IsIn,
  IsNotEmpty,
  IsObject,
  IsOptional,
  IsString,
  MaxLength,
  ValidateBy,
} from 'class-validator';
import {
  EVENT_PATTERNS,
  isObject,
  Nested,
  Refusal,
  refuseIfAny,
  violationsOf,
  type Problem,
} from '#documents';
import type { Destinations } from '../webhooks/destinations.js';
import { readFilters } from './filters.js';
import type { Subscription, Webhook } from './subscription.js';

/** Headers that carry the signature, or that HTTP itself depends on. */
const RESERVED_HEADER =
  /^(webhook-.*|cartulary-.*|content-.*|host|connection|keep-alive|transfer-encoding|te|trailer|upgrade|expect)$/i;

function isWebhookUrl(value: unknown): boolean {
  const url = typeof value === 'string' && value.length <= 2048 ? URL.parse(value) : null;
  return (
    url !== null && /^https?:$/.test(url.protocol) && url.username === '' && url.password === ''
  );
}

function areHeaders(headers: unknown): boolean {
  if (!isObject(headers)) return false;
  return Object.entries(headers).every(([name, value]) => {
    if (typeof value !== 'string' || RESERVED_HEADER.test(name)) return false;
    try {
      validateHeaderName(name);
      validateHeaderValue(name, value);
      return true;
    } catch {
      return false;
    }
  });
}

class ChannelRequest {
  @IsIn(['webhook'], { message: 'channel.type must be webhook; this release has no other channel' })
  type!: 'webhook';

  @ValidateBy(
    { name: 'isWebhookUrl', validator: { validate: isWebhookUrl } },
    {
      message: 'channel.url must be an http or https URL, with any credentials in channel.headers',
    },
  )
  url!: string;

  @IsOptional()
  @ValidateBy(
    { name: 'areHeaders', validator: { validate: areHeaders } },
    {
      message:
        'channel.headers must map header names to one line of text each, and cannot set Host, Content-…, Webhook-… or connection headers',
    },
  )
  headers?: Record<string, string> | null;
}

function IsFilter(): PropertyDecorator {
  return (target, key) => {
    for (const constrain of [IsOptional(), IsString(), IsNotEmpty(), MaxLength(1000)])
      constrain(target, key);
  };
}

class SubscriptionRequest {
  @IsIn(EVENT_PATTERNS, { each: true, message: 'events may hold only $constraint1' })
  @ArrayNotEmpty({ message: 'events must list at least one event type, as in ["document-set.*"]' })
  events!: string[];

  @IsFilter()
  recipient?: string | null;

  @IsFilter()
  patient?: string | null;

  @IsFilter()
  source?: string | null;

  @IsFilter()
  manifest?: string | null;

  @Nested(ChannelRequest)
  @IsObject({ message: 'channel must be an object, as in {"type": "webhook", "url": "https://…"}' })
  channel!: ChannelRequest;
}

export type Wanted = Pick<Subscription, 'events' | 'filters'> & {
  channel: Omit<Webhook, 'secret'>;
};

/** An unknown property is refused: a misspelt filter, if ignored, would subscribe to everyone. */
export function readRequest(body: unknown, fhirBase: string, destinations: Destinations): Wanted {
  if (!isObject(body))
    throw Refusal.of(
      'invalid',
      'structure',
      'A subscription is a JSON object with events and a channel.',
    );
  const problems = violationsOf(SubscriptionRequest, body, { closed: true }).map(
    ({ path, message }): Problem => ({ type: 'value', expression: path, message: `${message}.` }),
  );
  refuseIfAny(problems);

  const { events, channel, ...given } = body as unknown as SubscriptionRequest;
  const filters = readFilters(given, fhirBase, problems);
  if (!destinations.mayAllow(new URL(channel.url))) {
    problems.push({
      type: 'forbidden',
      expression: 'channel.url',
      message: 'channel.url is not a place that CARTULARY_WEBHOOK_ALLOW lets webhooks reach.',
    });
  }
  refuseIfAny(problems);
  return {
    events,
    filters,
    channel: { type: channel.type, url: channel.url, headers: channel.headers ?? {} },
  };
}
