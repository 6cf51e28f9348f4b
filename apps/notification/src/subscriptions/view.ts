import { isObject } from '#documents';
import type { Channel } from '../channels/channel.js';
import type { Subscription } from './subscription.js';

/** Without the secret, and without the headers' values, which are often credentials. */
export function viewOf({
  id,
  created,
  status,
  events,
  filters,
  channel,
  fhir,
}: Subscription): Record<string, unknown> {
  return {
    id,
    created,
    status,
    events,
    ...filters,
    criteria: fhir?.resource.criteria,
    channel: channelView(channel),
  };
}

function channelView(channel: Channel): object {
  const { type } = channel;
  if (type === 'email') return { type, address: channel.address };
  return { type, url: channel.url, headerNames: Object.keys(channel.headers) };
}

/** A body without what only a view has, so that what was read can be changed and sent back. */
export function withoutView(body: Record<string, unknown>): Record<string, unknown> {
  const rest = without(body, 'id', 'created', 'criteria');
  return isObject(rest.channel) ? { ...rest, channel: without(rest.channel, 'headerNames') } : rest;
}

/** The whole of what a PATCH asks for. A channel of the same type is changed, and any other replaced. */
export function patched(
  before: Subscription,
  patch: Record<string, unknown>,
): Record<string, unknown> {
  const { channel = {} } = patch;
  const isSameType =
    isObject(channel) && (channel.type ?? before.channel.type) === before.channel.type;
  return {
    ...viewOf(before),
    ...patch,
    channel: isSameType ? { ...channelView(before.channel), ...channel } : channel,
  };
}

function without(value: Record<string, unknown>, ...names: string[]): Record<string, unknown> {
  return Object.fromEntries(Object.entries(value).filter(([name]) => !names.includes(name)));
}
