import type { Book } from '../deliveries/book.js';
import { hurried, LANES, signalLane } from '../dispatch/lanes.js';
import { nextSignal } from '../fhir/signals.js';
import { isLive, SUBSCRIPTIONS, type Subscription } from './subscription.js';

/** Stores a subscription's next version, marked for the work that must follow from it. */
export async function revise(book: Book, subscription: Subscription): Promise<Subscription> {
  const { id, version, filters } = subscription;
  const revised = {
    ...subscription,
    version: version + 1,
    catchingUp: isLive(subscription) && filters.recipient !== undefined,
    rousing: version > 0,
  };
  book.transaction.put(SUBSCRIPTIONS, id, revised);
  book.revised.push(revised);

  if (nextSignal(revised)) {
    const fresh = signalLane(id);
    book.schedule(hurried((await book.transaction.get(LANES, fresh.id)) ?? fresh, book.now));
  }
  return revised;
}
