// Standard Webhooks, with its symmetric scheme: https://www.standardwebhooks.com
import { createHmac, randomBytes } from 'node:crypto';

const PREFIX = 'whsec_';

export function newSecret(): string {
  return PREFIX + randomBytes(32).toString('base64');
}

/** The id is the event's, and so the same in every attempt. The time is the attempt's. */
export function signatureHeaders(
  secret: string,
  id: string,
  time: Date,
  body: string,
): Record<string, string> {
  const timestamp = String(Math.floor(time.getTime() / 1000));
  const key = Buffer.from(secret.slice(PREFIX.length), 'base64');
  const signature = createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64');
  return {
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': `v1,${signature}`,
  };
}
