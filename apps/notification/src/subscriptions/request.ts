import {
  ArrayNotEmpty,
  IsIn,
  IsInt,
  IsNotEmpty,
  IsObject,
  IsOptional,
  IsString,
  Max,
  MaxLength,
  Min,
  ValidateBy,
} from 'class-validator';
import {
  EVENT_PATTERNS,
  isObject,
  Nested,
  refuseIfAny,
  type Model,
  type Problem,
} from '#documents';
import { checked } from '../api/query.js';
import type { Channel } from '../channels/channel.js';
import { channelFor, type Channels, type WantedChannel } from '../channels/channels.js';
import { areHeaders, HEADER_RULES, isWebhookUrl, keptHeader } from '../channels/checks.js';
import { isMailbox } from '../channels/mailboxes.js';
import { readFilters } from './filters.js';
import type { Subscription } from './subscription.js';

function Satisfies(validate: (value: unknown) => boolean, message: string): PropertyDecorator {
  return ValidateBy({ name: validate.name, validator: { validate } }, { message });
}

class WebhookRequest {
  @IsIn(['webhook'], { message: 'channel.type must be webhook or email' })
  type!: 'webhook';

  @Satisfies(
    isWebhookUrl,
    'channel.url must be an http or https URL, with any credentials in channel.headers',
  )
  url!: string;

  @IsOptional()
  @Satisfies(areHeaders, `channel.headers must map header names to ${HEADER_RULES}`)
  headers?: Record<string, string> | null;
}

class EmailRequest {
  @IsIn(['email'])
  type!: 'email';

  @Satisfies(isMailbox, 'channel.address must be one e-mail address, as in ward@example.org')
  address!: string;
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

  @IsOptional()
  @IsIn(['active', 'paused'], { message: 'status must be active or paused' })
  status?: 'active' | 'paused' | null;
}

function withChannel<Kind extends object>(
  kind: Model<Kind>,
): Model<SubscriptionRequest & { channel: Kind }> {
  class Whole extends SubscriptionRequest {
    @Nested(kind)
    @IsObject({
      message: 'channel must be an object, as in {"type": "webhook", "url": "https://…"}',
    })
    channel!: Kind;
  }
  return Whole;
}

const BY_WEBHOOK = withChannel(WebhookRequest);
const BY_EMAIL = withChannel(EmailRequest);

export class RotationRequest {
  @IsOptional()
  @Max(30 * 86_400, { message: 'overlapSeconds must be at most $constraint1, which is 30 days' })
  @Min(0)
  @IsInt()
  overlapSeconds?: number | null;
}

export type Wanted = Pick<Subscription, 'status' | 'events' | 'filters' | 'channel' | 'fhir'>;

/** An unknown property is refused: a misspelt filter, if ignored, would subscribe to everyone. */
export function readRequest(
  body: Record<string, unknown>,
  before: Subscription | undefined,
  { fhirBase, channels }: { fhirBase: string; channels: Channels },
): Wanted {
  const isEmail = isObject(body.channel) && body.channel.type === 'email';
  const request = isEmail ? checked(BY_EMAIL, body, true) : checked(BY_WEBHOOK, body, true);

  const problems: Problem[] = [];
  const filters = readFilters(request, fhirBase, problems);
  const channel = withHeaders(request.channel, before?.channel, problems);
  problems.push(
    ...channels.problemsWith(channel, before?.channel, isEmail ? 'channel.address' : 'channel.url'),
  );
  refuseIfAny(problems);
  return {
    status: request.status ?? before?.status ?? 'active',
    events: request.events,
    filters,
    channel: channelFor(channel, before?.channel),
  };
}

/** Nobody can read a webhook's headers, so a change that leaves them out keeps them. */
function withHeaders(
  channel: WebhookRequest | EmailRequest,
  before: Channel | undefined,
  problems: Problem[],
): WantedChannel {
  if (channel.type === 'email') return channel;
  const { type, url, headers } = channel;
  if (headers !== undefined || before?.type !== 'webhook')
    return { type, url, headers: headers ?? {} };
  if (Object.keys(before.headers).some((name) => keptHeader(before, url, name) === undefined)) {
    problems.push({
      type: 'required',
      expression: 'channel.headers',
      message:
        'channel.headers do not follow a webhook to another host or port: give them again, or {} for none.',
    });
  }
  return { type, url, headers: before.headers };
}
