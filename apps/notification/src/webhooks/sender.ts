import { Injectable } from '@nestjs/common';
import { Agent, request } from 'undici';
import type { Attempt, CloudEvent } from '#documents';
import { Clock, Settings } from '#platform';
import type { Webhook } from '../subscriptions/subscription.js';
import { Destinations, NOT_ALLOWED } from './destinations.js';
import { signatureHeaders } from './signature.js';

export interface Sent {
  attempt: Attempt;
  retryAfterMs?: number;
}

const REASONS: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'The connection was refused.',
  ENOTFOUND: 'The host name is not known.',
  UND_ERR_SOCKET: 'The receiver closed the connection.',
  TimeoutError: 'The receiver did not answer in time.',
  [NOT_ALLOWED]: 'CARTULARY_WEBHOOK_ALLOW does not cover the receiver’s address.',
};

/** Posts events to webhooks. It follows no redirect, since that would lead past every check. */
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

  /** It never rejects: a failure is an attempt like any other. */
  async send(
    { url, headers, secret }: Webhook,
    event: CloudEvent,
    ids: { delivery: string; correlationId: string },
  ): Promise<Sent> {
    const time = this.clock.now();
    const started = performance.now();
    const attempt = (result: Pick<Attempt, 'status' | 'error'>): Attempt => ({
      time: time.toISOString(),
      succeeded: result.error === undefined,
      ...result,
      durationMs: Math.round(performance.now() - started),
    });
    if (!this.destinations.mayAllow(new URL(url)))
      return { attempt: attempt({ error: REASONS[NOT_ALLOWED] }) };

    try {
      const body = JSON.stringify(event);
      const response = await request(url, {
        method: 'POST',
        body,
        dispatcher: this.agent,
        signal: AbortSignal.timeout(this.settings.webhookTimeout),
        headers: {
          ...headers,
          ...signatureHeaders(secret, event.id, time, body),
          'content-type': 'application/cloudevents+json; charset=utf-8',
          'cartulary-delivery': ids.delivery,
          'cartulary-correlation-id': ids.correlationId,
        },
      });
      // The status is the answer. The body is read only so that the connection can be used again.
      await response.body.dump().catch(() => undefined);
      const { statusCode: status } = response;
      const error =
        status < 300
          ? undefined
          : `The receiver answered ${status}${status < 400 ? ', and redirects are not followed' : ''}.`;
      return {
        attempt: attempt({ status, error }),
        retryAfterMs: this.retryAfter(response.headers['retry-after']),
      };
    } catch (error) {
      const { name, code } = error as NodeJS.ErrnoException;
      return {
        attempt: attempt({
          error: REASONS[code ?? ''] ?? REASONS[name] ?? `The request failed (${code ?? name}).`,
        }),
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
