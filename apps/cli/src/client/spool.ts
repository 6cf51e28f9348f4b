import { randomUUID } from 'node:crypto';
import { open, unlink, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Node complains of a handle that is collected while it is open. */
const kept: FileHandle[] = [];

/**
 * Keeps a stream on the disk, and gives a way to read it any number of times. The file loses its name
 * before it holds anything, so however the process ends, no patient's data is left behind.
 */
export async function spool(
  bytes: AsyncIterable<Uint8Array>,
): Promise<() => AsyncIterable<Buffer>> {
  const path = join(tmpdir(), `cartulary-${randomUUID()}`);
  const file = await open(path, 'wx+', 0o600);
  kept.push(file);
  await unlink(path);
  for await (const chunk of bytes) await file.writeFile(chunk);

  return async function* read() {
    for (let position = 0; ;) {
      const { buffer, bytesRead } = await file.read({
        buffer: Buffer.allocUnsafe(64 * 1024),
        position,
      });
      if (bytesRead === 0) return;
      position += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  };
}
