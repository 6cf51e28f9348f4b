import { mkdir, open, readdir, rm, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import type { Readable } from 'node:stream';
import { Blobs, BrokenBlob, type BlobEntry, type ByteRange, type ByteSource } from '../blobs.js';
import { syncFolder } from '../sync-folder.js';
import { outageOf } from './outages.js';

const SAFE_ID = /^[\w-]{3,}$/;

/** One file for each blob, spread over subfolders by the start of its id. */
export class FileBlobs extends Blobs {
  constructor(private readonly folder: string) {
    super();
  }

  async write(id: string, source: ByteSource): Promise<void> {
    const path = this.placeOf(id);
    try {
      const made = await mkdir(dirname(path), { recursive: true, mode: 0o700 });
      await writeFile(path, source, { mode: 0o600, flush: true });
      await syncFolder(dirname(path));
      if (made) await Promise.all([syncFolder(this.folder), syncFolder(dirname(this.folder))]);
    } catch (error) {
      // A failure of the source is the sender's, and passes through.
      throw outageOf(error) ?? error;
    }
  }

  async read(id: string, range?: ByteRange): Promise<Readable> {
    const file = await open(this.placeOf(id)).catch(unlessAbsent);
    if (!file) throw new BrokenBlob('missing');
    return file.createReadStream(range);
  }

  async remove(id: string): Promise<void> {
    await rm(this.placeOf(id), { force: true });
  }

  async *list(): AsyncGenerator<BlobEntry> {
    for await (const { place, size } of filesAt(this.folder)) {
      const id = basename(place);
      const isBlob = SAFE_ID.test(id) && this.placeOf(id) === place;
      yield { place, blob: isBlob ? { id, size } : undefined };
    }
  }

  /** The folder itself stays, since it may be a link to another disk, or that disk's mount point. */
  async clear(): Promise<void> {
    for await (const { place } of filesAt(this.folder)) await rm(place);
  }

  placeOf(id: string): string {
    if (!SAFE_ID.test(id)) throw new TypeError('A blob id must be safe as a file name.');
    return join(this.folder, id.slice(0, 2), id);
  }
}

async function* filesAt(place: string): AsyncGenerator<{ place: string; size: number }> {
  const found = await stat(place).catch(unlessAbsent);
  if (found?.isFile()) yield { place, size: found.size };
  if (!found?.isDirectory()) return;
  for (const name of await readdir(place)) {
    // The system's own: hidden files, and the folder that only root can read at the top of a disk.
    if (!name.startsWith('.') && name !== 'lost+found') yield* filesAt(join(place, name));
  }
}

function unlessAbsent(error: unknown): undefined {
  if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
}
