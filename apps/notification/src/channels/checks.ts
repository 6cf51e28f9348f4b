// What a subscriber may ask of a channel, in whichever form the subscription comes.
import { validateHeaderName, validateHeaderValue } from 'node:http';
import { isObject } from '#documents';
import type { Channel } from './channel.js';

/** Headers that carry the signature, or that HTTP itself depends on. */
const RESERVED_HEADER =
  /^(webhook-.*|cartulary-.*|content-.*|host|connection|keep-alive|transfer-encoding|te|trailer|upgrade|expect)$/i;

export const HEADER_RULES =
  'one line of text each, and cannot set Host, Content-…, Webhook-… or connection headers';

export function isWebhookUrl(value: unknown): value is string {
  const url = typeof value === 'string' && value.length <= 2048 ? URL.parse(value) : null;
  return (
    url !== null && /^https?:$/.test(url.protocol) && url.username === '' && url.password === ''
  );
}

export function areHeaders(headers: unknown): boolean {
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

/**
 * The value of a stored header, for a change that keeps it unseen. It follows to no other origin,
 * or whoever can change a subscription could have its credentials sent to them.
 */
export function keptHeader(
  before: Channel | undefined,
  url: string,
  name: string,
): string | undefined {
  if (before?.type !== 'webhook' || new URL(before.url).origin !== new URL(url).origin)
    return undefined;
  return Object.hasOwn(before.headers, name) ? before.headers[name] : undefined;
}
