import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { StartupError } from '#documents';

/**
 * Makes the data folder if need be, and keeps other processes out of it until the returned function
 * is called. The lock is the operating system's, through SQLite, so it dies with its process.
 */
export function lockFolder(folder: string): () => void {
  let lock: Database.Database | undefined;
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    lock = new Database(join(folder, 'lock'), { timeout: 0 });
    // A journal on disk would keep the lock from being taken when that disk is full.
    lock.pragma('journal_mode = MEMORY');
    lock.exec('BEGIN EXCLUSIVE');
    return lock.close.bind(lock);
  } catch (error) {
    lock?.close();
    const { code, message } = error as NodeJS.ErrnoException;
    throw new StartupError(
      code === 'SQLITE_BUSY'
        ? `Another server is using ${folder}, or an export or import is: stop it, or set CARTULARY_DATA_DIR to another folder.`
        : `CARTULARY_DATA_DIR must be a folder that can be written, and ${folder} is not: ${message}`,
    );
  }
}
