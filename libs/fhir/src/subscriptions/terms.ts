// How a subscription asks to be told, as opposed to what of.
import { quote, type Problem } from '#documents';
import { essenceOf, formatOf, type Format } from '../formats.js';
import { spanOf } from '../time.js';
import {
  BACKPORT,
  backported,
  backportUrl,
  CONTENTS,
  type Content,
  type SubscriptionResource,
} from './resource.js';

export interface Terms {
  content: Content;
  format: Format;
  heartbeatMs?: number;
  timeoutMs?: number;
  /** When it turns itself off, in epoch milliseconds. */
  end?: number;
}

type Report = (element: string, message: string) => void;

/** Reads the terms, and adds to `problems` whatever of them could not be kept. */
export function readTerms(
  resource: SubscriptionResource,
  hasTopic: boolean,
  problems: Problem[],
): Terms {
  const report: Report = (element, message) =>
    problems.push({ type: 'not-supported', expression: `Subscription.${element}`, message });
  const { channel, end } = resource;
  const types = hasTopic ? ['rest-hook'] : ['rest-hook', 'email'];
  if (!types.includes(channel.type) || backported(channel._type, 'channel-type').length > 0)
    report(
      'channel.type',
      `The channel must be ${types.join(' or ')}${hasTopic ? ', for a topic' : ''}.`,
    );
  if (resource.extension?.some(({ url }) => url.startsWith(BACKPORT)))
    report(
      'extension',
      'The backport’s extensions belong on criteria, channel and channel.payload.',
    );
  if (
    !hasTopic &&
    [channel, channel._payload].some((part) =>
      part?.extension?.some(({ url }) => url.startsWith(BACKPORT)),
    )
  )
    report('channel', 'The backport’s extensions need a topic as the criteria.');

  if (/fhirVersion="?(?!4\.0)\d/i.test(channel.payload ?? ''))
    report(
      'channel.payload',
      'Notifications are in R4 alone: leave the fhirVersion out, or make it 4.0.',
    );

  const format = formatOf(channel.payload);
  if (channel.type === 'email') {
    if (channel.payload && essenceOf(channel.payload) !== 'text/plain')
      report(
        'channel.payload',
        'E-mail carries no patient data: leave the payload out, or make it text/plain.',
      );
  } else if (!format && (hasTopic || channel.payload))
    report(
      'channel.payload',
      `The payload must be application/fhir+json or application/fhir+xml, not ${quote(channel.payload)}.`,
    );

  return {
    content: hasTopic ? contentOf(channel, report) : format ? 'full-resource' : 'empty',
    format: format ?? 'json',
    heartbeatMs: durationOf(channel, 'heartbeat-period', report),
    timeoutMs: durationOf(channel, 'timeout', report),
    end: spanOf(end ?? '')?.start,
  };
}

function contentOf({ _payload }: SubscriptionResource['channel'], report: Report): Content {
  const [given, ...more] = backported(_payload, 'payload-content');
  const content = CONTENTS.find((known) => known === given?.valueCode);
  if (!content || more.length > 0)
    report(
      'channel.payload',
      `The payload needs one extension ${backportUrl('payload-content')}, with a valueCode of ${CONTENTS.join(', ')}.`,
    );
  return content ?? 'empty';
}

function durationOf(
  channel: SubscriptionResource['channel'],
  name: string,
  report: Report,
): number | undefined {
  const [given, ...more] = backported(channel, name);
  const seconds = given?.valueUnsignedInt;
  if (given && (!seconds || more.length > 0))
    report(
      'channel.extension',
      `Give backport-${name} once, with a valueUnsignedInt of seconds, from 1.`,
    );
  return seconds && seconds * 1000;
}
