import { covers, where, type Filter, type NoticeType, type Rights } from '#documents';
import {
  SUBSCRIPTION_SEARCH,
  type Criteria,
  type SubscriptionResource,
  type SubscriptionStatus,
  type Terms,
} from '#fhir';
import { digestId, type Collection } from '#storage';
import type { Channel } from '../channels/channel.js';
import { anchorsOf, FILTERS, holdFor, type About, type Filters } from './filters.js';

export interface Subscription {
  id: string;
  created: string;
  /** Rises with each change to what it asks for, or to its status. */
  version: number;
  /**
   * While it is `paused`, or `requested` and awaiting its handshake, its deliveries are kept for it.
   * Once it is `off` or `deleted`, it gets no more, and lets go of those that it has.
   */
  status: 'active' | 'paused' | 'requested' | 'off' | 'deleted';
  /** A FHIR Subscription has its criteria in place of these two, which are then empty. */
  events: string[];
  filters: Filters;
  channel: Channel;
  fhir?: FhirSide;
  /** Who made it, under access control. */
  owner?: string;
  /** The only patient that it may tell of, whatever it asks for. */
  confinedTo?: string;
  /** Whether its recipient may still have deliveries that were waiting before it was made. */
  catchingUp?: boolean;
  /** Whether its lanes may still be resting as they were before it was changed. */
  rousing?: boolean;
}

/** What only a FHIR Subscription has. */
export interface FhirSide extends Terms {
  /** As it was sent, without the values of its headers. */
  resource: SubscriptionResource;
  criteria: Criteria;
  /** It is told of nothing that happened before this. */
  since: string;
  /** Whether a handshake has ever succeeded. */
  wasVerified?: boolean;
  /** Whether its receiver has yet to be told that it is off. */
  owesFarewell?: boolean;
  /** The latest failure. One that `lasts` is not ended by a success, but only by the subscriber. */
  error?: { message: string; lasts: boolean };
}

export type FhirSubscription = Subscription & { fhir: FhirSide };

/** The anchor of a subscription that any event may concern. */
export const EVERYTHING = '*';

/** Each is indexed under its most telling filter, so an event never meets other patients' subscriptions. */
export const SUBSCRIPTIONS: Collection<Subscription> = {
  name: 'subscriptions',
  keys: ['anchor', 'stage', 'owner'],
  index: (subscription) => {
    const { status, filters, owner, catchingUp, rousing } = subscription;

    const isSearchable = isFhir(subscription) && status !== 'deleted';
    return {
      terms: {
        ...(isSearchable && SUBSCRIPTION_SEARCH.index(resourceOf(subscription)).terms),
        ...Object.fromEntries(
          FILTERS.map((name) => [`filter-${name}`, [filters[name] ?? []].flat()]),
        ),
        state: [status],
        owner: owner ? [owner] : [],
        owned: owner ? ['yes'] : [],
        anchor: isLive(subscription) ? anchorsUnder(subscription) : [],
        stage: [catchingUp ? 'catching-up' : [], rousing ? 'rousing' : []].flat(),
      },
    };
  },
};

/** The subscriptions that a caller `owns`. Absent if that is all of them. */
export function ownedBy(rights: Rights): Filter | undefined {
  if (rights.isAdmin) return undefined;
  const own = where.term('owner', [rights.owner ?? '']);
  return rights.owns(undefined, 'Subscription')
    ? where.any(own, where.not(where.term('owned', ['yes'])))
    : own;
}

export function anchorsUnder({ filters, fhir, confinedTo }: Subscription): string[] {
  const anchors = fhir?.criteria.anchors ?? anchorsOf(filters).slice(0, 1);
  return anchors.length > 0 ? anchors : [(fhir && confinedTo) ?? EVERYTHING];
}

export function isFhir(subscription: Subscription | undefined): subscription is FhirSubscription {
  return subscription?.fhir !== undefined;
}

/** Whether it takes deliveries, to send now or later. */
export function isLive({ status }: Subscription): boolean {
  return status !== 'off' && status !== 'deleted';
}

/** Whether its filters all hold, whatever events it asks for. */
export function concerns(subscription: Subscription, about: About): boolean {
  return holdFor(subscription.filters, about) && mayHearOf(subscription, about.patient);
}

/** `patient` is all the names that an event has for its patient. */
export function mayHearOf({ confinedTo }: Subscription, patient: readonly string[]): boolean {
  return confinedTo === undefined || patient.includes(confinedTo);
}

/**
 * Which subscriptions carry an event to the recipient that it is `about`. A correction that the
 * recipient is `owed`, and has not asked for, goes the way that the set did: they may have acted on it.
 */
export function carriers(
  subscriptions: readonly Subscription[],
  about: About,
  type: NoticeType,
  owed: boolean,
): Subscription[] {
  const naming = subscriptions.filter((item) => item.filters.recipient && concerns(item, about));
  const asking = naming.filter(({ events }) => covers(events, type));
  if (asking.length > 0 || !owed) return asking;
  return naming.filter(({ events }) => covers(events, 'document-set.registered'));
}

/** Changes when the criteria do. An event that met the old ones cannot be judged again. */
export function criteriaKey({ criteria: { type, query } }: FhirSide): string {
  return digestId(type, ...query.flat());
}

export function fhirStatusOf({ status, fhir }: FhirSubscription): SubscriptionStatus {
  if (fhir.error) return 'error';
  return status === 'active' || status === 'requested' ? status : 'off';
}

export function resourceOf(subscription: FhirSubscription): SubscriptionResource {
  const { id, fhir } = subscription;
  const { resourceType, ...rest } = fhir.resource;
  return {
    resourceType,
    id,
    ...rest,
    status: fhirStatusOf(subscription),
    error: fhir.error?.message,
  };
}
