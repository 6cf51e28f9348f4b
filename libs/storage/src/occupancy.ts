import { StartupError } from '#documents';
import { ABOUT } from './format.js';
import type { Collection, Store } from './store.js';
import { transact } from './transaction.js';

export interface ImportMark {
  /** The id of the export, and of this attempt to import it. */
  export: string;
  run: string;
  isDone: boolean;
}

/**
 * The row on which servers and commands meet. An import leaves its mark there. Every server that
 * starts writes it again, so a command can tell from its revision that none has.
 */
export const OCCUPANCY: Collection<{ import?: ImportMark }> = { name: ABOUT.name };
export const OCCUPANCY_ID = 'occupancy';

/** Records that a server is starting on a store, which must not hold half of an import. */
export function occupy(store: Store, place: string): Promise<void> {
  return transact(store, async (transaction) => {
    const occupancy = (await transaction.get(OCCUPANCY, OCCUPANCY_ID)) ?? {};
    refuseHalfImport(occupancy.import, place);
    transaction.put(OCCUPANCY, OCCUPANCY_ID, occupancy);
  });
}

export function refuseHalfImport(mark: ImportMark | undefined, place: string): void {
  if (!mark || mark.isDone) return;
  throw new StartupError(
    `An import into ${place} has not finished: wait for it, or run "cartulary import" again.`,
  );
}
