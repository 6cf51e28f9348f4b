import { quote, Refusal } from '#documents';
import type { Collection, Store } from './store.js';

/** The value that a caller has asked for by id. `noun` is what the refusal calls one that is missing. */
export async function getOrRefuse<Value>(
  store: Store,
  collection: Collection<Value>,
  id: string,
  noun: string,
): Promise<Value> {
  const row = await store.get(collection, id);
  if (row) return row.value;
  throw notFound(noun, id);
}

export function notFound(noun: string, id: string): Refusal {
  return Refusal.of('not-found', 'not-found', `There is no ${noun} with the id ${quote(id)}.`);
}
