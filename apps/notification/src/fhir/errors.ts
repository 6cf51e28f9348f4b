import { transact, type Store } from '#storage';
import {
  isFhir,
  SUBSCRIPTIONS,
  type FhirSide,
  type FhirSubscription,
} from '../subscriptions/subscription.js';

/**
 * Keeps a FHIR Subscription's `error` true to its latest message. Once an event of a topic is
 * `givenUp`, the error stays until the subscriber, who has missed that event, requests it again.
 */
export async function noteResult(
  store: Store,
  subscription: FhirSubscription,
  message: string | undefined,
  givenUp = false,
): Promise<void> {
  const { id, version, fhir } = subscription;
  const lasts = givenUp && fhir.criteria.topic !== undefined;
  const error = message === undefined ? undefined : { message, lasts };
  const isNews = ({ error: known }: FhirSide): boolean =>
    !known?.lasts && (lasts || known?.message !== message);
  if (!isNews(fhir)) return;

  await transact(store, async (transaction) => {
    const stored = await transaction.get(SUBSCRIPTIONS, id);
    if (isFhir(stored) && stored.version === version && isNews(stored.fhir))
      transaction.put(SUBSCRIPTIONS, id, { ...stored, fhir: { ...stored.fhir, error } });
  });
}
