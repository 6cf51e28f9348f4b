import type { CloudEvent } from '../events.js';
import type { Problem } from '../failures.js';
import type { Model } from '../validation.js';
import { Activities } from './activities.js';
import { Finding, Inquiry } from './inquiry.js';
import { Outcome } from './outcome.js';
import { PartyEvent } from './party-event.js';
import { RegistryEvent } from './registry-event.js';
import { Submission } from './submission.js';

export interface Topic<Payload extends object> {
  name: string;
  /**
   * 1 when absent. Raise it with any change to the payload that an older release would misread.
   * Consumers go on reading the older formats.
   */
  format?: number;
  /** What a payload is checked against before a consumer sees it. */
  model?: Model<Payload>;
}

function topic<Payload extends object>(
  name: string,
  model?: Model<Payload>,
  format?: number,
): Topic<Payload> {
  return { name, format, model };
}

export const TOPICS = {
  /** Repository to registry, keyed by patient. */
  submissions: topic('submissions', Submission, 5),
  /** Registry to repository, keyed by submission. */
  outcomes: topic('outcomes', Outcome),
  /** Registry to notification, keyed by patient. */
  registryEvents: topic('registry-events', RegistryEvent),
  /** Registry to notification, keyed by party. */
  partyEvents: topic('party-events', PartyEvent),
  /** Every service to the registry, in no order. */
  activities: topic('activities', Activities),
  /** Repository and notification to registry, while a request waits. */
  inquiries: topic('inquiries', Inquiry, 2),
  /** Registry to whoever asked. */
  findings: topic('findings', Finding),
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

export function metadataSizeProblems(metadata: unknown): Problem[] {
  if (Buffer.byteLength(JSON.stringify(metadata)) <= MAX_METADATA_BYTES) return [];
  const message = `Apart from its documents’ bytes, the request passes the limit of ${MAX_METADATA_BYTES} bytes of metadata: split it.`;
  return [{ category: 'too-large', type: 'too-long', message }];
}

/** The most that an outcome may carry of resources: the largest record, with room to spare. */
export const MAX_RESULT_BYTES = MAX_METADATA_BYTES * 1.25;
