// Two ways to leave a process without room, on Linux. Neither needs privileges, or fills a real disk.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { rename, rm, statfs } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { run, succeeds } from '../cache.js';
import type { Child } from './child.js';

export interface Disk {
  /** From now on nothing that the process writes fits, even after a restart. */
  fill(): Promise<void>;
  makeRoom(): Promise<void>;
  /** Puts the process back on the machine's own disk, with all that it has stored. */
  release(): Promise<void>;
}

const OWN_MOUNTS = ['--user', '--map-root-user', '--mount'];
/** A limit, and no reservation: only what is stored takes memory. */
const ROOMY = '2g';
const MIB = 2 ** 20;

export function canLimitFileSize(): Promise<boolean> {
  return succeeds('prlimit', ['--version']);
}

export function canMount(): Promise<boolean> {
  return succeeds('unshare', [...OWN_MOUNTS, 'mount', '-t', 'tmpfs', 'tmpfs', tmpdir()]);
}

/** A limit on the size of files, which acts as a quota does, and on the process's log too. */
export function fileSizeLimit(child: Child): Disk {
  const limitTo = async (size: string): Promise<void> => {
    const limit = `--fsize=${size}:`;
    child.launcher = size === 'unlimited' ? [] : ['prlimit', limit];
    if (child.isRunning) await run('prlimit', [`--pid=${String(child.pid)}`, limit]);
  };
  const makeRoom = (): Promise<void> => limitTo('unlimited');
  return { fill: () => limitTo('0'), makeRoom, release: makeRoom };
}

/** Restarts a process with `folder` on a file system of its own, which only it sees. */
export async function smallFileSystem(child: Child, folder: string): Promise<Disk> {
  await child.stop();
  // The mount lasts as long as this process, which ends with its input, and so with ours.
  const script = `cd "$0" && mount -t tmpfs -o size=${ROOMY} tmpfs "$0" && cp -a . "$0" && echo && exec cat`;
  const holder = spawn('unshare', [...OWN_MOUNTS, 'sh', '-c', script, folder]);
  await once(holder.stdout, 'data', { signal: AbortSignal.timeout(60_000) });

  const enter = [`--target=${String(holder.pid)}`, '--user', '--mount', '--preserve-credentials'];
  const mounted = `/proc/${String(holder.pid)}/root${folder}`;
  const resize = (size: string): Promise<string> =>
    run('nsenter', [
      ...enter,
      'mount',
      '--options-mode=ignore',
      '-o',
      `remount,size=${size}`,
      folder,
    ]);
  child.launcher = ['nsenter', ...enter];
  await child.start();

  return {
    async fill() {
      const { blocks, bfree, bsize } = await statfs(mounted);
      await resize(String((blocks - bfree) * bsize + 16 * MIB));
      // This is meant to fail, for want of room.
      await succeeds('dd', ['if=/dev/zero', `of=${mounted}/ballast`, 'bs=4096', 'count=16384']);
    },
    async makeRoom() {
      await resize(ROOMY);
      await rm(`${mounted}/ballast`, { force: true });
    },
    async release() {
      await child.stop();
      await run('cp', ['-a', `${mounted}/.`, `${folder}.copy`]);
      holder.stdin.end();
      await rm(folder, { recursive: true });
      await rename(`${folder}.copy`, folder);
      child.launcher = [];
      await child.start();
    },
  };
}
