import { InvalidArgumentError } from 'commander';

const interrupted = new Promise<never>((_resolve, reject) => {
  const stop = (): void => reject(new Interruption('Stopped.'));
  process.on('SIGINT', stop).on('SIGTERM', stop);
});
interrupted.catch(() => undefined);

class Interruption extends Error {}

/** Runs a script's body, reports a failure as its message alone, and ends the process. */
export async function script(body: () => Promise<void>): Promise<never> {
  try {
    await body();
  } catch (error) {
    console.error(error instanceof Error ? error.message : error);
    process.exit(error instanceof Interruption ? 130 : 1);
  }
  process.exit(0);
}

/** Uses something that must be stopped afterwards, even if the user interrupts. */
export async function using<Thing extends { stop(): Promise<void> }, Result>(
  starting: Promise<Thing>,
  use: (thing: Thing) => Promise<Result>,
): Promise<Result> {
  const thing = await starting;
  try {
    return await Promise.race([interrupted, use(thing)]);
  } finally {
    await thing.stop();
  }
}

export function wholeNumber(text: string): number {
  if (!/^[1-9]\d*$/.test(text))
    throw new InvalidArgumentError('It must be a whole number, from 1.');
  return Number(text);
}
