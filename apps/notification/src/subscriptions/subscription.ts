import { covers, matches, where, type EventType } from '#documents';
import { scan, type Collection, type Store } from '#storage';

/** What a subscription can be narrowed by, the most telling first. */
export const FILTERS = ['manifest', 'patient', 'recipient', 'source'] as const;

type FilterName = (typeof FILTERS)[number];

/** What an event is about: every value that it has for each filter. */
export type About = Record<FilterName, string[]>;

export interface Webhook {
  type: 'webhook';
  url: string;
  headers: Record<string, string>;
  secret: string;
}

export interface Subscription {
  id: string;
  created: string;
  events: string[];
  filters: Partial<Record<FilterName, string>>;
  channel: Webhook;
  /** Whether its recipient may still have deliveries that were waiting before it was made. */
  catchingUp?: boolean;
}

const EVERYTHING = '*';

/** Each is indexed under its most telling filter, so an event never meets other patients' subscriptions. */
export const SUBSCRIPTIONS: Collection<Subscription> = {
  name: 'subscriptions',
  keys: ['anchor', 'stage'],
  index: ({ filters, catchingUp }) => {
    const [anchor = EVERYTHING] = FILTERS.flatMap((name) =>
      filters[name] ? `${name}=${filters[name]}` : [],
    );
    return { terms: { anchor: [anchor], stage: catchingUp ? ['catching-up'] : [] } };
  },
};

export const CATCHING_UP = where.term('stage', ['catching-up']);

/** The subscriptions whose filters all hold, whatever events they ask for. */
export async function subscriptionsFor(store: Store, about: About): Promise<Subscription[]> {
  const anchors = FILTERS.flatMap((name) => about[name].map((value) => `${name}=${value}`));
  const filter = where.term('anchor', [EVERYTHING, ...anchors]);
  const found: Subscription[] = [];
  for await (const rows of scan(store, SUBSCRIPTIONS, { filter, limit: 500 }))
    found.push(...rows.map(({ value }) => value));
  return found.filter((subscription) => concerns(subscription, about));
}

export function concerns({ filters }: Subscription, about: About): boolean {
  const conditions = Object.entries(filters).map(([name, value]) => where.term(name, [value]));
  return matches(where.all(...conditions), '', { terms: about });
}

/**
 * Which of a recipient's subscriptions carry an event. A correction that the recipient is `owed`,
 * and has not asked for, goes the way that the set did: they may already have acted on it.
 */
export function carriers(
  subscriptions: readonly Subscription[],
  type: EventType,
  owed: boolean,
): Subscription[] {
  const asking = subscriptions.filter(({ events }) => covers(events, type));
  if (asking.length > 0 || !owed) return asking;
  return subscriptions.filter(({ events }) => covers(events, 'document-set.registered'));
}
