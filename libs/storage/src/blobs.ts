import type { Readable } from 'node:stream';

/** Offsets of the first and last byte, as in an HTTP range. */
export interface ByteRange {
  start: number;
  end: number;
}

export type ByteSource = Iterable<Buffer> | AsyncIterable<Buffer>;

/** Something that takes up room among the blobs. */
export interface BlobEntry {
  place: string;
  /** Absent for what cannot be read as a blob: part of an upload, or a stranger's file. */
  blob?: { id: string; size: number };
}

/** A blob is not there, or not all there. Unlike an outage, this does not pass. */
export class BrokenBlob extends Error {
  override readonly name = 'BrokenBlob';

  constructor(
    readonly state: 'missing' | 'damaged',
    cause?: unknown,
  ) {
    super(`The blob is ${state}.`, { cause });
  }
}

/** Documents too large for a row. They are streamed both ways, and never held in memory. */
export abstract class Blobs {
  /** Resolves once the bytes are durable. If it rejects, call `remove` to clear what was written. */
  abstract write(id: string, source: ByteSource): Promise<void>;

  /** It, or its stream, fails with `BrokenBlob` if the store has lost the bytes. */
  abstract read(id: string, range?: ByteRange): Promise<Readable>;

  /** Removes a blob, whole or partly written. It is no error if there is none. */
  abstract remove(id: string): Promise<void>;

  /** Everything that is stored, in no order. What comes or goes meanwhile may be left out. */
  abstract list(): AsyncIterable<BlobEntry>;

  /** Where an operator would look for a blob, finished or not. */
  abstract placeOf(id: string): string;

  /** Removes everything. */
  abstract clear(): Promise<void>;
}
