import type { SimpleSearch } from '../search/simple.js';
import { BACKPORT, backportUrl, SUBSCRIPTION_SEARCH } from './resource.js';
import { TOPIC_SEARCH } from './topic-resource.js';
import { DSUBM, SUBSCRIPTION_TOPICS } from './topics.js';

export const DSUBM_BROKER = `${DSUBM}/CapabilityStatement/IHE.DSUBm.ResourceNotificationBroker`;

function described({ type, parameters }: SimpleSearch, interactions: string[]): object {
  return {
    type,
    interaction: ['read', 'search-type', ...interactions].map((code) => ({ code })),
    versioning: 'no-version',
    searchParam: [
      { name: '_id', type: 'token' },
      ...parameters.map(({ name, definition, type }) => ({ name, definition, type })),
    ],
  };
}

/** What a CapabilityStatement says of subscriptions and their topics. */
export const SUBSCRIPTION_CAPABILITIES: readonly object[] = [
  {
    extension: SUBSCRIPTION_TOPICS.map(({ url }) => ({
      url: `${BACKPORT}/StructureDefinition/capabilitystatement-subscriptiontopic-canonical`,
      valueCanonical: url,
    })),
    ...described(SUBSCRIPTION_SEARCH, ['create', 'update', 'delete']),
    supportedProfile: [backportUrl('subscription')],
    updateCreate: false,
    operation: ['status', 'events'].map((name) => ({
      name,
      definition: `${BACKPORT}/OperationDefinition/backport-subscription-${name}`,
    })),
  },
  described(TOPIC_SEARCH, []),
];
