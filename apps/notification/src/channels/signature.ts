// Standard Webhooks, with its symmetric scheme: https://www.standardwebhooks.com
import { createHmac, randomBytes } from 'node:crypto';
import type { Webhook } from './channel.js';

const PREFIX = 'whsec_';

/** Each adds a signature to every request. */
const MAX_RETIRING = 5;

export function newSecret(): string {
  return PREFIX + randomBytes(32).toString('base64');
}

/**
 * The webhook with a new secret. Earlier ones sign beside it until `until` at the latest. Of too
 * many, the oldest are kept: the receiver has most likely lost the answers that had the others.
 */
export function rotated(webhook: Webhook, now: Date, until: Date): Webhook {
  const latest = until.toISOString();
  const retiring = [...(webhook.retiring ?? []), { secret: webhook.secret, until: latest }]
    .map((old) => (old.until < latest ? old : { ...old, until: latest }))
    .filter((old) => old.until > now.toISOString())
    .slice(0, MAX_RETIRING);
  return { ...webhook, secret: newSecret(), retiring };
}

/** The id is the event's, and so the same in every attempt. The time is the attempt's. */
export function signatureHeaders(
  { secret, retiring = [] }: Webhook,
  id: string,
  time: Date,
  body: string,
): Record<string, string> {
  const timestamp = String(Math.floor(time.getTime() / 1000));
  const valid = retiring.filter(({ until }) => until > time.toISOString());
  const signatures = [secret, ...valid.map((old) => old.secret)].map((own) => {
    const key = Buffer.from(own.slice(PREFIX.length), 'base64');
    return `v1,${createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64')}`;
  });
  return {
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': signatures.join(' '),
  };
}
