export { createClient } from './client.js';
export { GridFsBlobs } from './gridfs-blobs.js';
export { holdsStore } from './holds-store.js';
export { MongoStore } from './mongo-store.js';
