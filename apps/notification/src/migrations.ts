import { isDeliveryEvent, where } from '#documents';
import { reindex, scan, transact, type Migration, type Store } from '#storage';
import { DELIVERIES } from './deliveries/delivery.js';
import { SUBSCRIPTIONS, type Subscription } from './subscriptions/subscription.js';

export const MIGRATIONS: readonly Migration[] = [
  {
    // Until format 3 a subscription could not change, and deliveries were not indexed by patient.
    format: 3,
    async run(store, log) {
      await activateSubscriptions(store);
      await reindex(store, DELIVERIES, log);
      await addressReports(store);
    },
  },
];

async function activateSubscriptions(store: Store): Promise<void> {
  const activate = (id: string): Promise<void> =>
    transact(store, async (transaction) => {
      const old: Partial<Subscription> | undefined = await transaction.get(SUBSCRIPTIONS, id);
      if (old) transaction.put(SUBSCRIPTIONS, id, { version: 1, status: 'active', ...old });
    });
  // Only the ids are used: an old row cannot be indexed as it is.
  for await (const rows of scan(store, { name: SUBSCRIPTIONS.name }, { limit: 200 }))
    await Promise.all(rows.map(({ id }) => activate(id)));
}

/** A report that is yet to be sent now says which recipient it is about, in case its filter changes. */
async function addressReports(store: Store): Promise<void> {
  const address = (id: string): Promise<void> =>
    transact(store, async (transaction) => {
      const report = await transaction.get(DELIVERIES, id);
      if (!report?.subscription || report.about.recipient.length > 0) return;
      const { recipient } =
        (await transaction.get(SUBSCRIPTIONS, report.subscription))?.filters ?? {};
      if (recipient)
        transaction.put(DELIVERIES, id, {
          ...report,
          about: { ...report.about, recipient: [recipient] },
        });
    });
  const filter = where.term('state', ['pending', 'failed']);
  for await (const rows of scan(store, DELIVERIES, { filter, limit: 200 })) {
    const reports = rows.filter(({ value }) => isDeliveryEvent(value.notice.type));
    await Promise.all(reports.map(({ id }) => address(id)));
  }
}
