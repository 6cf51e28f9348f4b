// A FHIR Subscription's channel, as one of ours.
import type { Problem } from '#documents';
import type { SubscriptionResource } from '#fhir';
import type { Channel } from '../channels/channel.js';
import type { WantedChannel } from '../channels/channels.js';
import { areHeaders, HEADER_RULES, isWebhookUrl, keptHeader } from '../channels/checks.js';
import { isMailbox } from '../channels/mailboxes.js';

type Given = SubscriptionResource['channel'];

/** Stands for a header's value in what is read. Sent back, it means that the value stays. */
const HIDDEN = '***';

export const ENDPOINT = 'Subscription.channel.endpoint';

/** It is absent if there is a problem with it. No message quotes a header. */
export function readChannel(
  given: Given,
  before: Channel | undefined,
  problems: Problem[],
): WantedChannel | undefined {
  const read = given.type === 'email' ? readEmail(given, before) : readWebhook(given, before);
  if (!('message' in read)) return read;
  problems.push(read);
  return undefined;
}

function readWebhook(
  { endpoint: url, header = [] }: Given,
  before?: Channel,
): WantedChannel | Problem {
  if (!isWebhookUrl(url))
    return {
      type: 'value',
      expression: ENDPOINT,
      message: 'The endpoint must be an http or https URL, with any credentials in a header.',
    };
  const headers = new Map<string, string>();
  for (const line of header) {
    const [name, given] = partsOf(line);
    const value = given === HIDDEN ? keptHeader(before, url, name) : given;
    if (value === undefined)
      return headerProblem(
        `A value of ${HIDDEN} keeps the one that this endpoint’s host and port already had. Give the value itself.`,
      );
    if (!areHeaders({ [name]: value }))
      return headerProblem(`Headers are written as Name: value, with ${HEADER_RULES}.`);
    headers.set(
      name,
      headers.has(name) && given !== HIDDEN ? `${headers.get(name) ?? ''}, ${value}` : value,
    );
  }
  return { type: 'webhook', url, headers: Object.fromEntries(headers) };
}

/** R4 takes the header of an e-mail channel for the subject. */
function readEmail(
  { endpoint = '', header = [] }: Given,
  before?: Channel,
): WantedChannel | Problem {
  const address = endpoint.replace(/^mailto:/i, '');
  if (!isMailbox(address))
    return {
      type: 'value',
      expression: ENDPOINT,
      message: 'The endpoint must be one address, as in mailto:ward@example.org.',
    };
  const [line, ...more] = header;
  const given = line?.replace(/^subject:\s*/i, '');
  if (more.length > 0 || !/^.{0,200}$/.test(given ?? ''))
    return headerProblem(
      'An e-mail takes one header, its subject, in one line of up to 200 characters.',
    );
  const kept = before?.type === 'email' ? before.subject : undefined;
  return { type: 'email', address, subject: given === HIDDEN ? kept : given };
}

/** The channel as it may be stored and shown. */
export function withHiddenValues(given: Given): Given {
  const hide = (line: string): string =>
    `${given.type === 'email' ? 'Subject' : partsOf(line)[0]}: ${HIDDEN}`;
  return { ...given, header: given.header?.map(hide) };
}

function partsOf(line: string): [name: string, value: string] {
  const [, name = '', value = ''] = /^([^:]*):(.*)$/s.exec(line) ?? [];
  return [name, value.trim()];
}

function headerProblem(message: string): Problem {
  return { type: 'value', expression: 'Subscription.channel.header', message };
}
