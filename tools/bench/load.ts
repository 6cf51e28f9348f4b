import { setTimeout as sleep } from 'node:timers/promises';

export const CLIENTS = 32;

/** One request, which rejects unless its answer is right. It is told which it is, and on a timetable when it was due. */
export type Operation = (sequence: number, due?: number) => Promise<unknown>;

/** Applies a load, and gives the duration of each request in milliseconds. */
export type Load = (operation: Operation) => Promise<number[]>;

/** Runs the operation from all clients at once, until `isOver` or the first failure. */
export async function drive(
  operation: Operation,
  isOver: (started: number) => boolean,
  clients = CLIENTS,
): Promise<number[]> {
  const durations: number[] = [];
  let started = 0;
  let hasFailed = false;
  const client = async (): Promise<void> => {
    while (!hasFailed && !isOver(started)) durations.push(await timed(() => operation(started++)));
  };
  await Promise.all(Array.from({ length: clients }, client)).finally(() => (hasFailed = true));
  return durations;
}

export function forSeconds(seconds: number, clients = CLIENTS): Load {
  return (operation) => {
    const end = performance.now() + seconds * 1000;
    return drive(operation, () => performance.now() > end, clients);
  };
}

export function times(count: number, clients = CLIENTS): Load {
  return (operation) => drive(operation, (started) => started === count, clients);
}

/** Starts requests on a timetable, whether or not the earlier ones have been answered. Each is timed from when it was due. */
export function paced(seconds: number, perSecond: number): Load {
  return async (operation) => {
    const start = performance.now();
    const requests: Promise<number>[] = [];
    for (let i = 0; i < seconds * perSecond; i++) {
      const due = start + (1000 * i) / perSecond;
      while (performance.now() < due) await sleep(Math.ceil(due - performance.now()));
      const request = operation(i, due).then(() => performance.now() - due);
      // It is awaited below.
      request.catch(() => undefined);
      requests.push(request);
    }
    return Promise.all(requests);
  };
}

export async function timed(work: () => Promise<unknown>): Promise<number> {
  const before = performance.now();
  await work();
  return performance.now() - before;
}

export function percentile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length * share)] ?? NaN;
}

export function median(values: readonly number[]): number {
  return percentile(values, 0.5);
}
