import { scan } from './paging.js';
import type { Collection, Store } from './store.js';

/** Empties a collection, in many commits. Its rows need not be fit to index. */
export async function deleteAll(store: Store, collection: Collection): Promise<void> {
  for await (const rows of scan(store, { name: collection.name }, { limit: 100 }))
    await store.commit(rows.map(({ id }) => ({ kind: 'delete', collection, id })));
}
