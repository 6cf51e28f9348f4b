// Work that follows from a change to a subscription is marked on its row until it is done, so that
// a sweep finds what a crash or an outage cut short.
import { where } from '#documents';
import { scan, transact, type Store } from '#storage';
import { SUBSCRIPTIONS, type Subscription } from './subscription.js';

export const STAGE_SWEEP_MS = 10_000;

const TERMS = { catchingUp: 'catching-up', rousing: 'rousing' };

type Stage = keyof typeof TERMS;

export async function forEachIn(
  store: Store,
  stage: Stage,
  work: (subscription: Subscription) => Promise<void>,
): Promise<void> {
  const filter = where.term('stage', [TERMS[stage]]);
  for await (const rows of scan(store, SUBSCRIPTIONS, { filter, limit: 100 }))
    await Promise.all(rows.map(({ value }) => work(value)));
}

/** Clears the mark, unless a later change has set it anew. A deleted subscription is then gone. */
export function finish(store: Store, stage: Stage, { id, version }: Subscription): Promise<void> {
  return transact(store, async (transaction) => {
    const stored = await transaction.get(SUBSCRIPTIONS, id);
    if (stored?.version !== version || !stored[stage]) return;
    if (stored.status === 'deleted') transaction.delete(SUBSCRIPTIONS, id);
    else transaction.put(SUBSCRIPTIONS, id, { ...stored, [stage]: false });
  });
}
