import { existsSync, mkdtempSync, readFileSync, rmSync, statfsSync } from 'node:fs';
import { freemem } from 'node:os';

const SHARED_MEMORY = '/dev/shm';
/** Several times what a suite stores. */
const ROOM_BYTES = 8 * 2 ** 30;

function isFit(): boolean {
  if (process.platform !== 'linux' || !existsSync(SHARED_MEMORY)) return false;
  const { bavail, bsize } = statfsSync(SHARED_MEMORY);
  const forbidsPrograms = readFileSync('/proc/mounts', 'utf8')
    .split('\n')
    .some((mount) => mount.includes(` ${SHARED_MEMORY} `) && mount.includes('noexec'));
  return Math.min(bavail * bsize, freemem()) >= ROOM_BYTES && !forbidsPrograms;
}

/**
 * Puts scratch folders in memory until this process ends, so that throwaway servers wait for no disk.
 * It does nothing where memory is short, or `TMPDIR` is set.
 */
export function keepScratchInMemory(): void {
  if (process.env.TMPDIR || !isFit()) return;
  const folder = (process.env.TMPDIR = mkdtempSync(`${SHARED_MEMORY}/cartulary-`));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
}
