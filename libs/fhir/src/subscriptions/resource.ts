// The Subscription resource of R4, with the extensions of HL7's backport of topics.
import type { ContactPoint, Extension, Resource } from '#documents';
import { code, string, token, uri } from '../search/parameter.js';
import { SimpleSearch } from '../search/simple.js';
import { topicAt } from './topics.js';

export const BACKPORT = 'http://hl7.org/fhir/uv/subscriptions-backport';

export const CONTENTS = ['empty', 'id-only', 'full-resource'] as const;

/** How much of a record a notification has, from the least to the most. */
export type Content = (typeof CONTENTS)[number];

export const SUBSCRIPTION_STATUSES = ['requested', 'active', 'error', 'off'] as const;

export type SubscriptionStatus = (typeof SUBSCRIPTION_STATUSES)[number];

interface Extended {
  extension?: Extension[];
}

export interface SubscriptionResource extends Resource, Extended {
  resourceType: 'Subscription';
  status: SubscriptionStatus;
  contact?: ContactPoint[];
  end?: string;
  criteria: string;
  _criteria?: Extended;
  error?: string;
  channel: Extended & {
    type: string;
    _type?: Extended;
    endpoint?: string;
    payload?: string;
    _payload?: Extended;
    header?: string[];
  };
}

export function backportUrl(name: string): string {
  return `${BACKPORT}/StructureDefinition/backport-${name}`;
}

export function backported(holder: Extended | undefined, name: string): Extension[] {
  return holder?.extension?.filter(({ url }) => url === backportUrl(name)) ?? [];
}

const defined = (name: string): { definition: string } => ({
  definition: `${BACKPORT}/SearchParameter/Subscription-${name}`,
});

/** ITI-113's parameters, and the rest of R4's. */
export const SUBSCRIPTION_SEARCH = new SimpleSearch('Subscription', {
  contact: token('contact.value'),
  criteria: string('criteria'),
  'filter-criteria': string(
    ({ _criteria }: SubscriptionResource) =>
      backported(_criteria, 'filter-criteria').map(({ valueString }) => valueString),
    defined('filter-criteria'),
  ),
  payload: token('channel.payload', {
    system: 'urn:ietf:bcp:13',
    // A plus arrives as a space when the client did not escape it.
    fold: (type) => type.replace('fhir ', 'fhir+'),
  }),
  status: code('status', 'subscription-status'),
  topic: uri(
    ({ criteria }: SubscriptionResource) => [criteria, topicAt(criteria)?.url],
    defined('topic'),
  ),
  type: code('channel.type', 'subscription-channel-type'),
  url: uri('channel.endpoint'),
});
