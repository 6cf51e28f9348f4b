import { TOPICS } from '#documents';
import type { Bus, Reader } from '#messaging';
import type { Metrics } from './metrics.js';

/** Which service consumes which topic. */
const READERS: readonly Reader[] = [
  { group: 'registry', topic: TOPICS.submissions.name },
  { group: 'registry', topic: TOPICS.activities.name },
  { group: 'registry', topic: TOPICS.inquiries.name },
  { group: 'repository', topic: TOPICS.outcomes.name },
  { group: 'notification', topic: TOPICS.registryEvents.name },
  { group: 'notification', topic: TOPICS.partyEvents.name },
];

/** Each process reports on every service, since one that is stuck or gone cannot report on itself. */
export function trackLag(metrics: Metrics, bus: Bus): void {
  metrics.polled(
    'consumer_lag_messages',
    'Bus messages that a service has yet to handle.',
    ['service', 'topic'],
    async () =>
      (await bus.lag(READERS)).map(({ group, topic, lag }) => [{ service: group, topic }, lag]),
  );
}
