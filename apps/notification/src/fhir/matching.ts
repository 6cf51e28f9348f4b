import { isAboutPatient, type RegistryEvent, type Shared } from '#documents';
import type { Change } from '#fhir';
import type { Collection } from '#storage';
import type { Book } from '../deliveries/book.js';
import { isFhir, mayHearOf, type FhirSubscription } from '../subscriptions/subscription.js';

/** By event, the record as it left it. A subscriber may yet ask for more than it does now. */
export const SNAPSHOTS: Collection<Shared> = { name: 'snapshots' };

/** The FHIR subscriptions that are to be told of an event. */
export async function matching(
  { roster, transaction }: Book,
  { id, time, record, patient, isEcho }: RegistryEvent,
  change: Change,
  fhirBase: string,
): Promise<FhirSubscription[]> {
  if (isEcho) return [];
  const now = new Date(time);
  const names = (isAboutPatient(record) && patient?.names) || [];
  const matched: FhirSubscription[] = [];
  for (const subscription of (await roster.under(change.anchors)).filter(isFhir)) {
    const { criteria, since, end = Infinity } = subscription.fhir;
    const isInTerm = time >= since && now.getTime() < end;
    if (!isInTerm || !mayHearOf(subscription, names)) continue;
    if (await change.meets(criteria, { fhirBase, now }, subscription.confinedTo))
      matched.push(subscription);
  }
  if (matched.length > 0) transaction.put(SNAPSHOTS, id, record);
  return matched;
}
