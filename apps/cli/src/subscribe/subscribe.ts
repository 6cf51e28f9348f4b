import type { Exchange, Subscription } from '#client';
import { filtersIn, type Filters } from '../client/filters.js';
import { Failure } from '../maintenance/failure.js';
import { print, remark } from '../terminal/output.js';
import { aligned, cellsOf, type Columns } from '../terminal/table.js';

export const DEFAULT_EVENTS = 'document-set.*';

export interface SubscribeOptions extends Filters {
  webhook?: string;
  email?: string;
  header?: [name: string, value: string][];
  events?: string[];
  json?: boolean;
}

export const COLUMNS: Columns<Subscription> = {
  ID: ({ id }) => id,
  STATUS: ({ status }) => status,
  EVENTS: ({ events }) => events.join(','),
  FILTERS: (subscription) =>
    subscription.criteria ??
    Object.entries(filtersIn(subscription))
      .flatMap(([name, value]) => (value ? `${name}=${value}` : []))
      .join(' '),
  TO: ({ channel }) => channel.url ?? channel.address,
};

export async function subscribe(exchange: Exchange, options: SubscribeOptions): Promise<void> {
  const { webhook, email, header, events = [DEFAULT_EVENTS], json } = options;
  if (!webhook && !email) {
    throw new Failure(
      'Say where events are to go, with --webhook or --email. "cartulary subscribe list" shows the subscriptions that there are.',
    );
  }
  const channel = webhook
    ? { type: 'webhook', url: webhook, headers: header && Object.fromEntries(header) }
    : { type: 'email', address: email };
  const made = await exchange.json<Subscription>('api/subscriptions', {
    method: 'POST',
    json: { events, ...filtersIn(options), channel },
  });
  if (json) return print(JSON.stringify(made));

  const columns = { ...COLUMNS, ...(made.secret && { SECRET: () => made.secret }) };
  const cells = cellsOf(columns, made);
  await print(...aligned(Object.keys(columns).map((name, i) => [name, cells[i] ?? ''])));
  if (made.secret) remark('Keep the secret, which verifies each request. It is not shown again.');
}
