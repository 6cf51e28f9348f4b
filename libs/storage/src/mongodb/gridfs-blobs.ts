import { createHash } from 'node:crypto';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { GridFSBucket, ObjectId, type Db } from 'mongodb';
import { Blobs, type ByteRange, type ByteSource } from '../blobs.js';
import { translate } from './client.js';
import { watched } from './watchdog.js';

const BUCKET = 'blobs';

export class GridFsBlobs extends Blobs {
  private readonly bucket: GridFSBucket;

  constructor(private readonly database: Db) {
    super();
    // Each chunk waits for a majority, so larger chunks mean fewer waits.
    this.bucket = new GridFSBucket(database, { bucketName: BUCKET, chunkSizeBytes: 1024 * 1024 });
  }

  async write(id: string, source: ByteSource): Promise<void> {
    await pipeline(source, this.bucket.openUploadStream(id, { id: fileId(id) })).catch(translate);
  }

  /** Looks the file up first: once a response has begun, it is too late to say that it is missing. */
  async read(id: string, range?: ByteRange): Promise<Readable> {
    const [file] = await watched(
      this.database.client,
      this.bucket.find({ _id: fileId(id) }).toArray(),
    );
    if (!file) throw new Error('The blob is missing.');
    return this.bucket.openDownloadStream(
      file._id,
      range && { start: range.start, end: range.end + 1 },
    );
  }

  /** The driver's own delete rejects a file that was never finished. */
  async remove(id: string): Promise<void> {
    const { database } = this;
    await watched(
      database.client,
      database.collection(`${BUCKET}.files`).deleteOne({ _id: fileId(id) }),
    );
    await watched(
      database.client,
      database.collection(`${BUCKET}.chunks`).deleteMany({ files_id: fileId(id) }),
    );
  }
}

/** Derived from our id, so that the chunks of an unfinished upload can be found. */
function fileId(id: string): ObjectId {
  return new ObjectId(createHash('sha256').update(id).digest().subarray(0, 12));
}
