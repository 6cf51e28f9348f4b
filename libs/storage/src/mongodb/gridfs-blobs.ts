import { createHash } from 'node:crypto';
import { Readable, type Writable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { GridFSBucket, ObjectId, type Db, type GridFSFile } from 'mongodb';
import { Blobs, BrokenBlob, type BlobEntry, type ByteRange, type ByteSource } from '../blobs.js';
import { watched } from './watchdog.js';

const BUCKET = 'blobs';
const FILES = `${BUCKET}.files`;
const CHUNKS = `${BUCKET}.chunks`;
/** Each chunk waits for a majority, so larger chunks mean fewer waits. */
const CHUNK_BYTES = 1024 * 1024;
const PAGE = 200;

/** Each step of a stream is watched by itself, since the whole takes as long as its client likes. */
export class GridFsBlobs extends Blobs {
  private readonly bucket: GridFSBucket;
  private isIndexed = false;

  constructor(private readonly database: Db) {
    super();
    this.bucket = new GridFSBucket(database, { bucketName: BUCKET, chunkSizeBytes: CHUNK_BYTES });
  }

  /** When the source fails no chunk is on its way, so none can arrive after a `remove`. */
  async write(id: string, source: ByteSource): Promise<void> {
    await this.index();
    const upload = this.bucket.openUploadStream(id, { id: fileId(id) });
    // The write that meets an error is given it too.
    upload.on('error', () => undefined);
    try {
      for await (const bytes of source) {
        // The driver would copy and send all the chunks of a large buffer at once.
        for (let at = 0; at < bytes.length; at += 4 * CHUNK_BYTES)
          await this.run(send(upload, bytes.subarray(at, at + 4 * CHUNK_BYTES)));
      }
      await this.run(finished(upload.end()));
    } finally {
      upload.destroy();
    }
  }

  /** Looks the file up first: once a response has begun, it is too late to say that it is missing. */
  async read(id: string, range?: ByteRange): Promise<Readable> {
    const [file] = await this.run(this.bucket.find({ _id: fileId(id) }).toArray());
    if (!file) throw new BrokenBlob('missing');
    const whole = { start: 0, end: file.length - 1 };
    return Readable.from(this.chunksOf(file, range ?? whole), { objectMode: false });
  }

  /** The driver's own delete rejects a file that was never finished. */
  async remove(id: string): Promise<void> {
    await this.run(this.database.collection(FILES).deleteOne({ _id: fileId(id) }));
    await this.run(this.database.collection(CHUNKS).deleteMany({ files_id: fileId(id) }));
  }

  /** It goes by pages, since the server would end a cursor that waited on a slow caller. */
  async *list(): AsyncGenerator<BlobEntry> {
    for (let filter = {}; ;) {
      const page = this.bucket.find(filter, { sort: { _id: 1 }, limit: PAGE });
      const files = await this.run(page.toArray());
      for (const { _id, filename, length } of files)
        yield { place: placeOf(_id), blob: { id: filename, size: length } };
      if (files.length < PAGE) break;
      filter = { _id: { $gt: files.at(-1)?._id } };
    }
    for (const { _id } of await this.unfinished()) yield { place: placeOf(_id) };
  }

  placeOf(id: string): string {
    return placeOf(fileId(id));
  }

  async clear(): Promise<void> {
    for (const name of [FILES, CHUNKS]) await this.run(this.database.collection(name).drop());
    this.isIndexed = false;
  }

  /**
   * The driver tries this once, only while there are no files, and says nothing if it fails. After an
   * outage at that moment, every read of a chunk would scan them all.
   */
  private async index(): Promise<void> {
    if (this.isIndexed) return;
    const chunks = this.database.collection(CHUNKS);
    await this.run(chunks.createIndexes([{ key: { files_id: 1, n: 1 }, unique: true }]));
    this.isIndexed = true;
  }

  /** The files that have chunks and nothing else. The sort lets an index give the distinct ids. */
  private unfinished(): Promise<{ _id: ObjectId }[]> {
    const found = this.database
      .collection(CHUNKS)
      .aggregate<{ _id: ObjectId }>([
        { $sort: { files_id: 1 } },
        { $group: { _id: '$files_id' } },
        { $lookup: { from: FILES, localField: '_id', foreignField: '_id', as: 'files' } },
        { $match: { files: { $size: 0 } } },
      ]);
    return this.run(found.toArray());
  }

  /**
   * Asks for one chunk at a time. The driver's own stream fetches 16 MiB at once, and by a cursor
   * that the server would end while it waited on a slow reader.
   */
  private async *chunksOf(file: GridFSFile, { start, end }: ByteRange): AsyncGenerator<Buffer> {
    const { _id, chunkSize, length } = file;
    const chunks = this.database.collection<{ data: Buffer }>(CHUNKS);
    for (let at = start - (start % chunkSize); at <= end && at < length; at += chunkSize) {
      const filter = { files_id: _id, n: at / chunkSize };
      const chunk = await this.run(chunks.findOne(filter, { promoteBuffers: true }));
      if (chunk?.data.length !== Math.min(chunkSize, length - at)) throw new BrokenBlob('damaged');
      yield chunk.data.subarray(Math.max(start - at, 0), end + 1 - at);
    }
  }

  private run<Result>(operation: Promise<Result>): Promise<Result> {
    return watched(this.database.client, operation);
  }
}

/** Derived from our id, so that the chunks of an unfinished upload can be found. */
function fileId(id: string): ObjectId {
  return new ObjectId(createHash('sha256').update(id).digest().subarray(0, 12));
}

function placeOf(file: ObjectId): string {
  return `GridFS file ${file.toString()}`;
}

function send(upload: Writable, bytes: Buffer): Promise<void> {
  return new Promise((resolve, reject) => {
    upload.write(bytes, (error) => (error ? reject(error) : resolve()));
  });
}
