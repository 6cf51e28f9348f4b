import { Refusal } from '#documents';
import { ABOUT, STORE_FORMAT } from './format.js';
import { scan } from './paging.js';
import type { Collection, Store } from './store.js';
import { transact } from './transaction.js';

interface Log {
  info(fields: object, message: string): void;
  warn(fields: object, message: string): void;
}

/** Brings a store up to a format. It must be safe to run again, and on two instances at once. */
export interface Migration {
  format: number;
  run(store: Store, log: Log): Promise<void>;
}

/** The store is marked only at the end, so that a migration cut short starts over. */
export async function migrate(
  store: Store,
  migrations: readonly Migration[],
  log: Log,
): Promise<void> {
  const from = (await store.get(ABOUT, 'store'))?.value.format ?? STORE_FORMAT;
  if (from === STORE_FORMAT) return;
  log.info({ from, to: STORE_FORMAT }, 'Upgrading the stored data');
  for (const migration of migrations) if (migration.format > from) await migration.run(store, log);
  await transact(store, async (transaction) => {
    const about = await transaction.get(ABOUT, 'store');
    if (about?.format === from) transaction.put(ABOUT, 'store', { format: STORE_FORMAT });
  });
}

/** Writes every row again as it is, which gives it the index values of this release. */
export async function reindex(store: Store, collection: Collection, log: Log): Promise<void> {
  const rewrite = (id: string): Promise<void> =>
    transact(store, async (transaction) => {
      const value = await transaction.get(collection, id);
      if (value !== undefined) transaction.put(collection, id, value);
    }).catch((error: unknown) => {
      if (!(error instanceof Refusal)) throw error;
      log.warn(
        { collection: collection.name, id },
        'A row is too large to index anew, and keeps its old index',
      );
    });

  for await (const rows of scan(store, collection, { limit: 200 }))
    await Promise.all(rows.map(({ id }) => rewrite(id)));
}
