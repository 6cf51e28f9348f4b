import { existsSync, rmSync } from 'node:fs';
import { open, rename } from 'node:fs/promises';
import { dirname } from 'node:path';
import { syncFolder } from '#storage';
import type { Sink } from '../archive/writer.js';
import { Failure } from '../maintenance/failure.js';
import { onInterruption } from '../terminal/interruption.js';

type Producer<Result> = (sink: Sink) => Promise<Result>;

/** Gives `produce` a new file to write, or with `-` standard output. */
export function writeTo<Result>(file: string, produce: Producer<Result>): Promise<Result> {
  return file === '-' ? toStandardOutput(produce) : toFile(file, produce);
}

async function toStandardOutput<Result>(produce: Producer<Result>): Promise<Result> {
  const { stdout } = process;
  if (stdout.isTTY) throw new Failure('An export is not for a terminal: name a file, or pipe it.');
  // The write that meets an error is given it too.
  stdout.on('error', () => undefined);
  return produce(
    (bytes) =>
      new Promise((resolve, reject) => {
        stdout.write(bytes, (error) => (error ? reject(error) : resolve()));
      }),
  );
}

/** The file gets its name only once it is whole and on the disk, so none can pass for a backup before. */
async function toFile<Result>(path: string, produce: Producer<Result>): Promise<Result> {
  const partial = `${path}.partial`;
  if (existsSync(path)) throw new Failure(`${path} exists already: name a new file.`);
  if (existsSync(partial))
    throw new Failure(
      `Another export is writing ${partial}, or was killed and left it: delete it.`,
    );

  const file = await open(partial, 'wx', 0o600);
  const abandon = (): void => rmSync(partial, { force: true });
  return onInterruption(abandon, async () => {
    try {
      const result = await produce((bytes) => file.writeFile(bytes));
      await file.sync();
      await file.close();
      await rename(partial, path);
      await syncFolder(dirname(path));
      return result;
    } catch (error) {
      await file.close();
      abandon();
      throw error;
    }
  });
}
