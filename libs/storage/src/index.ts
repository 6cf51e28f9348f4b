export * from './batcher.js';
export * from './blobs.js';
export * from './delete-all.js';
export { digestId } from './encoding.js';
export * from './format.js';
export * from './lookup.js';
export * from './migrate.js';
export * from './occupancy.js';
export * from './paging.js';
export * from './store.js';
export * from './sync-folder.js';
export * from './transaction.js';

// The adapters load on demand, so that neither set-up pays for the other's driver.
export const loadSqlite = (): Promise<typeof import('./sqlite/index.js')> =>
  import('./sqlite/index.js');
export const loadMongodb = (): Promise<typeof import('./mongodb/index.js')> =>
  import('./mongodb/index.js');
