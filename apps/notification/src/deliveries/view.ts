import { linksFor } from '#documents';
import type { Delivery } from './delivery.js';

/** A delivery, as senders and recipients see it. */
export function viewOf(delivery: Delivery, baseUrl: string): object {
  const { id, notice, recipient, subscription, address, state, reason } = delivery;
  const { created, attempts, nextAttempt, acknowledged } = delivery;
  return {
    id,
    manifest: notice.manifest,
    document: notice.document,
    patient: notice.patient,
    recipient: recipient?.name ?? null,
    event: notice.type,
    eventId: notice.id,
    subscription: subscription ?? null,
    address,
    state,
    reason,
    created,
    attempts,
    nextAttempt,
    acknowledged,
    links: linksFor({ ...notice, delivery: id }, baseUrl),
  };
}
