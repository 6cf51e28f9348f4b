import { createHash, randomBytes } from 'node:crypto';
import { createReadStream, existsSync, rmSync } from 'node:fs';
import { link, lstat, open, rename } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { Failure } from '../maintenance/failure.js';
import { onInterruption } from '../terminal/interruption.js';

/**
 * Gives a file its name only once `bytes` has ended well and all of it is on the disk. Resolves with
 * false, having fetched nothing, if the file has that hash already.
 */
export async function saveAs(
  path: string,
  bytes: () => AsyncIterable<Uint8Array>,
  { hash, force }: { hash?: string; force: boolean },
): Promise<boolean> {
  const existing = await lstat(path).catch(() => undefined);
  if (existing && !existing.isFile())
    throw new Failure(`${path} is not an ordinary file: name another, or - for standard output.`);
  if (existing && !force) {
    if ((await hashOf(path)) === hash) return false;
    throw exists(path);
  }

  const partial = join(dirname(path), `.cartulary-${randomBytes(6).toString('hex')}.partial`);
  const file = await open(partial, 'wx', 0o600).catch((error: unknown) => {
    throw Object.assign(error as Error, { path: dirname(path) });
  });
  const tidy = (): void => rmSync(partial, { force: true });
  await onInterruption(tidy, async () => {
    try {
      for await (const chunk of bytes()) await file.writeFile(chunk);
      await file.sync();
    } finally {
      await file.close();
    }
    await (force ? rename(partial, path) : renameIfFree(partial, path));
  }).finally(tidy);
  return true;
}

/** Unlike a rename, a link fails if the name was taken meanwhile. Not every file system has links. */
async function renameIfFree(from: string, to: string): Promise<void> {
  await link(from, to).catch(() => {
    if (existsSync(to)) throw exists(to);
    return rename(from, to);
  });
}

async function hashOf(path: string): Promise<string> {
  const digest = createHash('sha1');
  for await (const chunk of createReadStream(path)) digest.update(chunk as Buffer);
  return digest.digest('base64');
}

function exists(path: string): Failure {
  return new Failure(
    `${path} exists, with other content: name another file with --output, or overwrite it with --force.`,
  );
}
