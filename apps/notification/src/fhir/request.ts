// Reads a Subscription that a client creates or updates (ITI-110).
import { isDeepStrictEqual } from 'node:util';
import { problemsAt, quote, Refusal, type Problem, type Resource } from '#documents';
import {
  compact,
  orNothing,
  readCriteria,
  readTerms,
  topicAt,
  type SubscriptionResource,
} from '#fhir';
import { channelFor, type Channels } from '../channels/channels.js';
import type { Wanted } from '../subscriptions/request.js';
import {
  fhirStatusOf,
  isLive,
  type FhirSide,
  type FhirSubscription,
} from '../subscriptions/subscription.js';
import { ENDPOINT, readChannel, withHiddenValues } from './channel.js';
import { turnedOff } from './signals.js';

interface Context {
  fhirBase: string;
  now: Date;
  channels: Channels;
}

export async function readResource(
  sent: Resource,
  before: FhirSubscription | undefined,
  context: Context,
): Promise<Wanted> {
  const resource = asSubscription(sent, before);
  const { now, channels } = context;
  const isOff = resource.status === 'off';
  const hasTopic = topicAt(resource.criteria) !== undefined;

  const problems: Problem[] = [];
  const criteria = await readCriteria(resource, context).catch((error: unknown) => {
    const found = problemsAt('', error);
    problems.push(...found.map((problem) => ({ ...problem, expression: 'Subscription.criteria' })));
  });
  // With criteria that are neither a topic nor a search, it is not known which terms apply.
  const terms = readTerms(resource, hasTopic, criteria || hasTopic ? problems : []);
  const isKnown = ['rest-hook', 'email'].includes(resource.channel.type);
  const channel = isKnown ? readChannel(resource.channel, before?.channel, problems) : undefined;
  if (channel) problems.push(...channels.problemsWith(channel, before?.channel, ENDPOINT));
  if (!isOff && (terms.end ?? Infinity) <= now.getTime())
    problems.push(problemAt('end', 'The end must be in the future.'));
  problems.push(...statusProblems(resource, before));
  if (
    criteria &&
    before &&
    (hasTopic || before.fhir.criteria.topic) &&
    !isDeepStrictEqual(stored(criteria), before.fhir.criteria)
  )
    problems.push(
      problemAt(
        'criteria',
        'A topic and its filters cannot change, since events are numbered by them: make a new subscription.',
      ),
    );
  if (!criteria || !channel || problems.length > 0) throw new Refusal(problems);

  const fhir: FhirSide = {
    ...terms,
    resource: toStore(resource),
    criteria,
    since: before && isLive(before) ? before.fhir.since : now.toISOString(),
    wasVerified: before?.fhir.wasVerified,
    owesFarewell: isOff && before && turnedOff(before).fhir.owesFarewell,
  };
  return {
    status: isOff ? 'off' : hasTopic ? 'requested' : 'active',
    events: [],
    filters: {},
    channel: channelFor(channel, before?.channel),
    fhir,
  };
}

function asSubscription(resource: Resource, before?: FhirSubscription): SubscriptionResource {
  const { resourceType, id } = resource;
  if (resourceType !== 'Subscription')
    throw Refusal.of(
      'invalid',
      'invalid',
      `The body must be a Subscription, not a ${resourceType}.`,
    );
  if (before && id !== before.id)
    throw new Refusal([problemAt('id', `The id must be the one in the URL, not ${quote(id)}.`)]);
  // A primitive may have extensions in place of its value.
  const { status, criteria, channel } = resource as Partial<SubscriptionResource>;
  const values = {
    status,
    criteria,
    'channel.type': channel?.type,
    'channel.header': channel?.header?.every(Boolean) ?? true,
  };
  const bare = Object.entries(values).filter(([, value]) => !value);
  if (bare.length > 0)
    throw new Refusal(bare.map(([name]) => problemAt(name, `${name} needs a value.`)));
  return resource as SubscriptionResource;
}

/** Without what is the server's to say. A subscription has no versions. */
function toStore(resource: SubscriptionResource): SubscriptionResource {
  const meta = orNothing({ ...resource.meta, versionId: undefined, lastUpdated: undefined });
  return compact({ ...resource, id: undefined, meta, channel: withHiddenValues(resource.channel) });
}

function statusProblems({ status }: SubscriptionResource, before?: FhirSubscription): Problem[] {
  if (status === 'error')
    return [problemAt('status', 'Only the server sets the status error: send requested, or off.')];
  if (!before?.fhir.criteria.topic || status === 'off') return [];
  // ITI-110, 2:3.110.4.3.3.
  const current = fhirStatusOf(before);
  if (status === 'requested' && (current === 'error' || current === 'off')) return [];
  return [
    problemAt(
      'status',
      `A subscription to a topic can be turned off, or requested again when it is off or in error. This one is ${current}.`,
    ),
  ];
}

/** As it would read from the store, where nothing is undefined. */
function stored(value: object): unknown {
  return JSON.parse(JSON.stringify(value));
}

function problemAt(element: string, message: string): Problem {
  return { type: 'value', expression: `Subscription.${element}`, message };
}
