import { Unavailable } from '#documents';

const FULL = /^(SQLITE_FULL|ENOSPC)$/;
/** SQLite has one code for a quota, a limit on a file's size, and a failing disk. */
const NOT_WRITTEN = /^(SQLITE_IOERR_(WRITE|FSYNC|TRUNCATE|SHMSIZE|SHMOPEN)|EDQUOT|EFBIG)$/;

/** The codes, SQLite's and the system's, that are no fault of the request. The first row that fits applies. */
const OUTAGES: readonly [codes: RegExp, reason?: string][] = [
  [FULL, 'its disk is full'],
  [NOT_WRITTEN, 'its disk takes no more, and is full, over a quota or failing'],
  [/^(SQLITE_READONLY|EROFS$)/, 'its disk is read-only'],
  [/^(SQLITE_IOERR|EIO$)/, 'its disk is failing'],
  [/^SQLITE_CORRUPT/, 'its file is damaged'],
  [/^(SQLITE_(BUSY|LOCKED|NOMEM|CANTOPEN)|EMFILE$)/],
];

/** An error of SQLite or of the file system as an outage that names its cause, if it is one. */
export function outageOf(error: unknown): Unavailable | undefined {
  const outage = OUTAGES.find(([codes]) => codes.test(codeOf(error)));
  return outage && new Unavailable('database', error, outage[1]);
}

export function isOutOfRoom(error: unknown): boolean {
  return [FULL, NOT_WRITTEN].some((codes) => codes.test(codeOf(error)));
}

function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException | undefined)?.code ?? '';
}
