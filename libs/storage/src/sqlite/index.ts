export { FileBlobs } from './file-blobs.js';
export { lockFolder } from './folder-lock.js';
export { SqliteStore } from './sqlite-store.js';
