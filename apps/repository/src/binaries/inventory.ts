import { createHash } from 'node:crypto';
import type { Measure } from '#documents';
import { BrokenBlob, scan, type BlobEntry, type Blobs, type Store } from '#storage';
import { RECEIPTS } from '../receipts/receipt.js';
import { BINARIES } from './binaries.js';
import { LOOSE_BLOBS } from './loose-blobs.js';

/** A Binary's bytes as they were measured on arrival, and as they are now. */
export interface Examined {
  recorded: Measure;
  actual: Measure | BrokenBlob['state'];
  /** Where a blob is. Absent for bytes in their row. */
  place?: string;
}

/** Of a Binary: its submission awaits a verdict, or has had one that does away with it. */
export type Fate = 'queued' | 'removed';

/** A row may hold 256 KiB of bytes, and a receipt a large answer. */
const PAGE = 50;

/** The bytes that the repository holds. It only reads, and a server may be writing meanwhile. */
export class RepositoryInventory {
  constructor(
    private readonly store: Store,
    private readonly blobs: Blobs,
  ) {}

  async *ids(): AsyncGenerator<string> {
    for await (const rows of scan(this.store, BINARIES, { limit: PAGE }))
      yield* rows.map(({ id }) => id);
  }

  async has(id: string): Promise<boolean> {
    return (await this.store.get(BINARIES, id)) !== undefined;
  }

  /** Reads and hashes a Binary's bytes. The result is absent if there is no such Binary. */
  async examine(id: string): Promise<Examined | undefined> {
    const row = await this.store.get(BINARIES, id);
    if (!row) return undefined;
    const { size, hash, isBlob } = row.value;
    const recorded = { size, hash };
    if (!isBlob) return { recorded, actual: row.bytes ? await measured([row.bytes]) : 'missing' };

    const place = this.blobs.placeOf(id);
    try {
      return { recorded, actual: await measured(await this.blobs.read(id)), place };
    } catch (error) {
      if (error instanceof BrokenBlob) return { recorded, actual: error.state, place };
      // One bad sector must not hide the state of all the rest.
      if ((error as NodeJS.ErrnoException).code !== 'EIO') throw error;
      return { recorded, actual: 'damaged', place };
    }
  }

  /** How many Binaries have lost their blob. It hashes nothing. */
  async countMissing(): Promise<number> {
    let missing = 0;
    for await (const rows of scan(this.store, BINARIES, { limit: PAGE })) {
      for (const { id } of rows.filter(({ value }) => value.isBlob)) {
        try {
          (await this.blobs.read(id)).destroy();
        } catch (error) {
          if (!(error instanceof BrokenBlob)) throw error;
          missing++;
        }
      }
    }
    return missing;
  }

  async *fates(): AsyncGenerator<[binary: string, fate: Fate]> {
    for await (const rows of scan(this.store, RECEIPTS, { limit: PAGE })) {
      for (const { binaries, outcome } of rows.map(({ value }) => value)) {
        for (const id of binaries) {
          if (!outcome) yield [id, 'queued'];
          else if (outcome.state === 'refused' || outcome.unusedBinaries.includes(id))
            yield [id, 'removed'];
        }
      }
    }
  }

  /** The blobs that are being written or removed, or that a crash has left for the sweep. */
  async *loose(): AsyncGenerator<string> {
    for await (const rows of scan(this.store, LOOSE_BLOBS, { limit: 1000 }))
      yield* rows.filter(({ value }) => !value.isErased).map(({ id }) => id);
  }

  /** What lies among the blobs with nothing on record for it, and so would never be removed. */
  async strays(): Promise<BlobEntry[]> {
    const suspects = await this.unowned(() => true);
    if (suspects.length === 0) return [];
    // A blob is taken off the record after it is removed, which may be after it was listed.
    const places = new Set(suspects.map(({ place }) => place));
    return this.unowned(({ place }) => places.has(place));
  }

  private async unowned(matters: (entry: BlobEntry) => boolean): Promise<BlobEntry[]> {
    const found: BlobEntry[] = [];
    for await (const entry of this.blobs.list())
      if (matters(entry) && !(await this.isOwned(entry))) found.push(entry);
    return found;
  }

  /** A blob is loose, then a Binary's, and then perhaps loose again. Asked in that order, none slips by. */
  private async isOwned({ place, blob }: BlobEntry): Promise<boolean> {
    if (!blob) return this.isLoose(place);
    for (const collection of [LOOSE_BLOBS, BINARIES, LOOSE_BLOBS])
      if (await this.store.get<unknown>(collection, blob.id)) return true;
    return false;
  }

  private async isLoose(place: string): Promise<boolean> {
    for await (const rows of scan(this.store, LOOSE_BLOBS, { limit: 1000 }))
      if (rows.some(({ id }) => this.blobs.placeOf(id) === place)) return true;
    return false;
  }
}

async function measured(chunks: Iterable<Buffer> | AsyncIterable<Buffer>): Promise<Measure> {
  const sha1 = createHash('sha1');
  let size = 0;
  for await (const chunk of chunks) {
    sha1.update(chunk);
    size += chunk.length;
  }
  return { size, hash: sha1.digest('base64') };
}
