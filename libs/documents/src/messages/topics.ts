import type { CloudEvent } from '../events.js';
import type { Model } from '../validation.js';
import { Outcome } from './outcome.js';
import { RegistryEvent } from './registry-event.js';
import { Submission } from './submission.js';

export interface Topic<Payload extends object> {
  name: string;
  /** What a payload is checked against before a consumer sees it. */
  model?: Model<Payload>;
}

function topic<Payload extends object>(name: string, model?: Model<Payload>): Topic<Payload> {
  return { name, model };
}

export const TOPICS = {
  /** Repository to registry, keyed by patient. */
  submissions: topic('submissions', Submission),
  /** Registry to repository, keyed by submission. */
  outcomes: topic('outcomes', Outcome),
  /** Registry to notification, keyed by patient. */
  registryEvents: topic('registry-events', RegistryEvent),
  /** Public, keyed by patient. */
  documentEvents: topic<CloudEvent>('document-events'),
  /** Public, keyed by patient. */
  deliveryEvents: topic<CloudEvent>('delivery-events'),
};

/**
 * The most metadata that one submission may carry, and so the largest record. It keeps a message
 * within one MongoDB document (16 MiB) while it waits in the outbox.
 */
export const MAX_METADATA_BYTES = 8 * 1024 * 1024;
