import { Injectable } from '@nestjs/common';
import { Agent, request } from 'undici';
import { Clock, Settings } from '#platform';
import type { Result, Webhook } from './channel.js';
import { Destinations, NOT_ALLOWED } from './destinations.js';
import { signatureHeaders } from './signature.js';

/** One request to a webhook. */
export interface Call {
  /** Its `webhook-id`. */
  id: string;
  body: string;
  headers: Record<string, string>;
  /** A path below the webhook's URL to PUT to. Without one, the call is a POST. */
  putAt?: string;
  /** It can only shorten `WEBHOOK_TIMEOUT`. */
  timeoutMs?: number;
}

const LATE = 'The receiver did not answer in time.';
const CLOSED = 'The receiver closed the connection.';

const REASONS: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'The connection was refused.',
  ENOTFOUND: 'The host name is not known.',
  ECONNRESET: CLOSED,
  UND_ERR_SOCKET: CLOSED,
  TimeoutError: LATE,
  UND_ERR_CONNECT_TIMEOUT: LATE,
};

/** Calls webhooks. It follows no redirect, since that would lead past every check. */
@Injectable()
export class WebhookSender {
  private readonly agent: Agent;

  constructor(
    private readonly destinations: Destinations,
    private readonly settings: Settings,
    private readonly clock: Clock,
  ) {
    this.agent = new Agent({
      connect: { lookup: destinations.lookup, timeout: settings.webhookTimeout },
    });
  }

  async send(webhook: Webhook, call: Call): Promise<Result> {
    const { id, body, putAt, timeoutMs = Infinity } = call;
    const url = new URL(webhook.url);
    if (putAt) url.pathname = `${url.pathname.replace(/\/$/, '')}/${putAt}`;
    const notAllowed = { error: `The receiver’s address ${this.destinations.objection}.` };
    if (!this.destinations.mayAllow(url)) return notAllowed;

    try {
      const response = await request(url, {
        method: putAt ? 'PUT' : 'POST',
        body,
        dispatcher: this.agent,
        signal: AbortSignal.timeout(Math.min(timeoutMs, this.settings.webhookTimeout)),
        headers: {
          ...webhook.headers,
          ...signatureHeaders(webhook, id, this.clock.now(), body),
          ...call.headers,
        },
      });
      // The status is the answer. The body is read only so that the connection can be used again.
      await response.body.dump().catch(() => undefined);
      const { statusCode: status } = response;
      if (status < 300) return { status };
      return {
        status,
        error: `The receiver answered ${status}${status < 400 ? ', and redirects are not followed' : ''}.`,
        retryAfterMs: this.retryAfter(response.headers['retry-after']),
      };
    } catch (error) {
      const { name, code } = error as NodeJS.ErrnoException;
      if (code === NOT_ALLOWED) return notAllowed;
      return {
        error: REASONS[code ?? ''] ?? REASONS[name] ?? `The request failed (${code ?? name}).`,
      };
    }
  }

  close(): Promise<void> {
    return this.agent.destroy();
  }

  private retryAfter(header: string | string[] | undefined): number | undefined {
    if (typeof header !== 'string') return undefined;
    const wait = /^\d+$/.test(header)
      ? Number(header) * 1000
      : Date.parse(header) - this.clock.now().getTime();
    return Number.isNaN(wait) ? undefined : wait;
  }
}
