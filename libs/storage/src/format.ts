import { StartupError } from '#documents';
import type { Collection, Store } from './store.js';
import { transact } from './transaction.js';

/** Raise this, and add a migration, with any change to the stored data that another release would misread. */
export const STORE_FORMAT = 6;

export const ABOUT: Collection<{ format: number }> = { name: 'about' };

/** Marks a new store with this release's format, and refuses one that a newer release wrote. */
export async function checkFormat(store: Store, label: string): Promise<void> {
  await transact(store, async (transaction) => {
    const about = await transaction.get(ABOUT, 'store');
    if (!about) transaction.put(ABOUT, 'store', { format: STORE_FORMAT });
    else if (about.format > STORE_FORMAT) {
      throw new StartupError(
        `${label} has format ${about.format}, from a newer release of Cartulary. ` +
          `This release reads format ${STORE_FORMAT}: upgrade it.`,
      );
    }
  });
}
