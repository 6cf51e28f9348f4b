import type { Readable } from 'node:stream';

/** Offsets of the first and last byte, as in an HTTP range. */
export interface ByteRange {
  start: number;
  end: number;
}

export type ByteSource = Iterable<Buffer> | AsyncIterable<Buffer>;

/** Documents too large for a row. They are streamed both ways, and never held in memory. */
export abstract class Blobs {
  /** Resolves once the bytes are durable. If it rejects, call `remove` to clear what was written. */
  abstract write(id: string, source: ByteSource): Promise<void>;

  abstract read(id: string, range?: ByteRange): Promise<Readable>;

  /** Removes a blob, whole or partly written. It is no error if there is none. */
  abstract remove(id: string): Promise<void>;
}
