import { ABOUT, deleteAll, STORE_FORMAT, transact, type Store } from '#storage';
import { CARRIED_TOPICS } from '../archive/contents.js';
import { Failure } from '../maintenance/failure.js';
import type { Site } from '../maintenance/site.js';

/** The bus counts too: a message left from other data would be applied to what is imported. */
export async function assertEmpty(site: Site): Promise<void> {
  const refuseIfAny = (items: unknown[], what: string): Promise<void> => {
    if (items.length === 0) return Promise.resolve();
    const message = `An import needs an empty place, and ${site.place} holds ${what}: name a new one.`;
    return Promise.reject(new Failure(message));
  };
  for (const { name, collections, store, blobs } of await site.holdings()) {
    for (const collection of collections) {
      const rows = await store.find(collection, { limit: 1 });
      await refuseIfAny(rows, `data (the ${name}’s ${collection.name})`);
    }
    for await (const entry of blobs.list()) await refuseIfAny([entry], `bytes (${entry.place})`);
  }
  const backlog = await site.backlog();
  for (const topic of CARRIED_TOPICS)
    await backlog.unconsumed(topic, (found) => refuseIfAny(found, `messages (${topic})`));
  await backlog.deadLetters((found) => refuseIfAny(found, 'dead letters'));
}

export async function makeEmpty(site: Site): Promise<void> {
  for (const { collections, store, blobs } of await site.holdings()) {
    for (const collection of collections) await deleteAll(store, collection);
    await blobs.clear();
    await setFormat(store, STORE_FORMAT);
  }
  await (await site.backlog()).clear();
}

export function setFormat(store: Store, format: number): Promise<void> {
  return transact(store, async (transaction) => {
    transaction.put(ABOUT, 'store', { ...(await transaction.get(ABOUT, 'store')), format });
  });
}
