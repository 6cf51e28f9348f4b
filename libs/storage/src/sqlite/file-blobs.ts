import { mkdir, open, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Readable } from 'node:stream';
import { Unavailable } from '#documents';
import { Blobs, type ByteRange, type ByteSource } from '../blobs.js';

/** One file for each blob, spread over subfolders by the start of its id. */
export class FileBlobs extends Blobs {
  constructor(private readonly folder: string) {
    super();
  }

  async write(id: string, source: ByteSource): Promise<void> {
    const path = this.pathOf(id);
    try {
      const made = await mkdir(dirname(path), { recursive: true, mode: 0o700 });
      await writeFile(path, source, { mode: 0o600, flush: true });
      await syncFolder(dirname(path));
      if (made) await Promise.all([syncFolder(this.folder), syncFolder(dirname(this.folder))]);
    } catch (error) {
      // A failure of the source is the sender's, and passes through.
      throw isDiskError(error) ? new Unavailable('database', error) : error;
    }
  }

  async read(id: string, range?: ByteRange): Promise<Readable> {
    const file = await open(this.pathOf(id));
    return file.createReadStream(range);
  }

  async remove(id: string): Promise<void> {
    await rm(this.pathOf(id), { force: true });
  }

  private pathOf(id: string): string {
    if (!/^[\w-]{3,}$/.test(id)) throw new TypeError('A blob id must be safe as a file name.');
    return join(this.folder, id.slice(0, 2), id);
  }
}

/** A new file survives a power cut only once its folder is synced too. Windows has no such call. */
async function syncFolder(path: string): Promise<void> {
  if (process.platform === 'win32') return;
  const folder = await open(path);
  await folder.sync().finally(() => folder.close());
}

function isDiskError(error: unknown): boolean {
  const { code = '' } = error as NodeJS.ErrnoException;
  return ['ENOSPC', 'EDQUOT', 'EIO', 'EROFS', 'EMFILE'].includes(code);
}
