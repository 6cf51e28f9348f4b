import { Injectable } from '@nestjs/common';
import { beyondReach, quote, Refusal, where, type Filter, type Rights } from '#documents';
import {
  CONTENTS,
  entryFor,
  PRESENT,
  searchset,
  statusEntry,
  SUBSCRIPTION_SEARCH,
  SUBSCRIPTION_STATUSES,
  SUBSCRIPTION_TOPICS,
  type Bundle,
  type BundleEntry,
  type Content,
  type SimpleQuery,
} from '#fhir';
import { Clock, Settings, type SearchRequest, type Visit } from '#platform';
import { findPage, Store } from '#storage';
import { Audiences } from '../access/audiences.js';
import { DELIVERIES, numberKey, patientsIn } from '../deliveries/delivery.js';
import {
  isFhir,
  ownedBy,
  resourceOf,
  SUBSCRIPTIONS,
  type FhirSubscription,
} from '../subscriptions/subscription.js';
import { Notifications } from './notifications.js';

const DEFAULT_COUNT = 50;
/** The most events in one answer of `$events`. */
const MAX_EVENTS = 100;

/** Only a FHIR Subscription that is not deleted is indexed with a status. */
const IS_FHIR = where.term(PRESENT, ['status']);

/** Answers ITI-113: the search of subscriptions, `$status` and `$events`. */
@Injectable()
export class Finder {
  constructor(
    private readonly store: Store,
    private readonly notifications: Notifications,
    private readonly audiences: Audiences,
    private readonly settings: Settings,
    private readonly clock: Clock,
  ) {}

  search({ query, lenient }: SearchRequest, rights: Rights): Promise<Bundle> {
    const { fhirBase } = this.settings;
    const search = SUBSCRIPTION_SEARCH.parse(query, { fhirBase, lenient, now: this.clock.now() });
    return this.page(
      'Subscription',
      search,
      where.all(ownedBy(rights) ?? where.all(), search.filter, IS_FHIR),
      (subscription) => entryFor(resourceOf(subscription), fhirBase),
    );
  }

  /** The values of one input are alternatives, whether they are listed or repeated. */
  statuses(inputs: URLSearchParams, rights: Rights): Promise<Bundle> {
    const valuesOf = (name: string): string[] =>
      inputs.getAll(name).flatMap((text) => text.split(','));
    for (const status of valuesOf('status')) oneOf('status', status, SUBSCRIPTION_STATUSES);
    const query = new URLSearchParams([...inputs].filter(([name]) => name.startsWith('_')));
    if (inputs.has('id')) query.set('_id', valuesOf('id').join());
    if (inputs.has('status')) query.set('status', valuesOf('status').join());

    const search = SUBSCRIPTION_SEARCH.parse(query, {
      fhirBase: this.settings.fhirBase,
      now: this.clock.now(),
    });
    const used = [...inputs].filter(([name]) => name !== '_cursor');
    const hasTopic = where.term(
      'topic',
      SUBSCRIPTION_TOPICS.map(({ url }) => url),
    );
    return this.page(
      'Subscription/$status',
      { ...search, used },
      where.all(ownedBy(rights) ?? where.all(), search.filter, hasTopic),
      (subscription) => this.statusEntry(subscription),
    );
  }

  async status(subscription: FhirSubscription): Promise<Bundle> {
    const url = `${this.settings.fhirBase}/Subscription/${subscription.id}/$status`;
    return searchset(
      url,
      { used: [], warnings: [] },
      { entries: [await this.statusEntry(subscription)], total: 1 },
    );
  }

  /** From the first event asked for. Without one, the latest. */
  async events(
    subscription: FhirSubscription,
    inputs: URLSearchParams,
    visit: Visit,
  ): Promise<Bundle> {
    const { id, fhir, confinedTo } = subscription;
    // This gives records, so it goes by the token in hand and not only by the one that subscribed.
    const reach = visit.rights.demand(fhir.criteria.type, 'r');
    if (reach.patient && reach.patient !== confinedTo) throw beyondReach(reach);
    const own = await this.audiences.viewOf(reach, visit);
    const standing = await this.notifications.standingOf(subscription);
    const until = Math.min(numberIn(inputs, 'eventsUntilNumber') ?? Infinity, standing.count);
    const since = Math.max(numberIn(inputs, 'eventsSinceNumber') ?? until - MAX_EVENTS + 1, 1);
    const length = Math.max(0, Math.min(until - since + 1, MAX_EVENTS));
    const content = leastOf(
      oneOf('content', inputs.get('content') ?? fhir.content, CONTENTS),
      fhir.content,
    );

    const keys = Array.from({ length }, (_, i) =>
      numberKey({ subscription: id, number: since + i }),
    );
    const rows = await this.store.find(DELIVERIES, {
      filter: where.term('number', keys),
      limit: MAX_EVENTS,
    });
    visit.describe({ patients: patientsIn(rows.map(({ value }) => value)) });
    const events = await Promise.all(
      rows.map(({ value }) => this.notifications.eventOf(subscription, value, content)),
    );
    for (const event of events)
      if (own && event.resource && !own.holds(event.resource)) delete event.resource;
    events.sort((a, b) => a.number - b.number);

    const answer = this.notifications.bundleOf({ type: 'query-event', standing, events, content });
    if (since + length > until) return answer;
    const rest = new URLSearchParams(inputs);
    rest.set('eventsSinceNumber', String(since + length));
    const url = `${this.settings.fhirBase}/Subscription/${id}/$events?${rest.toString()}`;
    return { ...answer, link: [{ relation: 'next', url }] };
  }

  private async statusEntry(subscription: FhirSubscription): Promise<BundleEntry> {
    const standing = await this.notifications.standingOf(subscription);
    return statusEntry({ type: 'query-status', standing }, this.settings.fhirBase);
  }

  private async page(
    path: string,
    search: SimpleQuery,
    filter: Filter,
    entryOf: (subscription: FhirSubscription) => BundleEntry | Promise<BundleEntry>,
  ): Promise<Bundle> {
    const { fhirBase, maxCount } = this.settings;
    const limit = Math.min(search.count ?? DEFAULT_COUNT, maxCount);
    const [{ rows, next }, total] = await Promise.all([
      findPage(this.store, SUBSCRIPTIONS, { filter, limit }, search.cursor),
      this.store.count(SUBSCRIPTIONS, filter),
    ]);
    const found = rows.map(({ value }) => value).filter(isFhir);
    const entries = await Promise.all(found.map(async (subscription) => entryOf(subscription)));
    return searchset(`${fhirBase}/${path}`, search, { entries, total, next });
  }
}

/** Asking is no way to get more than the subscription is sent. */
function leastOf(asked: Content, own: Content): Content {
  return CONTENTS.indexOf(asked) < CONTENTS.indexOf(own) ? asked : own;
}

function numberIn(inputs: URLSearchParams, name: string): number | undefined {
  const text = inputs.get(name);
  if (text === null) return undefined;
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw Refusal.of(
    'invalid',
    'value',
    `${name} must be a whole number, not ${quote(text)}.`,
    `http.${name}`,
  );
}

function oneOf<Value extends string>(
  name: string,
  value: string,
  allowed: readonly Value[],
): Value {
  if (allowed.includes(value as Value)) return value as Value;
  throw Refusal.of(
    'invalid',
    'code-invalid',
    `${name} must be one of ${allowed.join(', ')}, not ${quote(value)}.`,
    `http.${name}`,
  );
}
