export const CLIENTS = 32;

export interface Measured {
  perSecond: number;
  p50Ms: number;
  p99Ms: number;
}

/** One request, which rejects unless its answer is right. It is told which in the run it is. */
export type Operation = (sequence: number) => Promise<void>;

/** Runs the operation from all clients at once, until `isOver`. Returns each one's duration. */
export async function drive(
  operation: Operation,
  isOver: (started: number) => boolean,
): Promise<number[]> {
  const durations: number[] = [];
  let started = 0;
  const client = async (): Promise<void> => {
    while (!isOver(started)) {
      const before = performance.now();
      await operation(started++);
      durations.push(performance.now() - before);
    }
  };
  await Promise.all(Array.from({ length: CLIENTS }, client));
  return durations;
}

/** The clock runs until `drain` resolves, so that work left in a queue counts against the rate. */
export async function measure(
  seconds: number,
  operation: Operation,
  drain?: () => Promise<void>,
): Promise<Measured> {
  const start = performance.now();
  const durations = await drive(operation, () => performance.now() - start > seconds * 1000);
  await drain?.();
  const elapsed = (performance.now() - start) / 1000;
  durations.sort((a, b) => a - b);
  const percentile = (share: number): number =>
    Number(durations[Math.floor(durations.length * share)]?.toFixed(1));
  return {
    perSecond: Math.round(durations.length / elapsed),
    p50Ms: percentile(0.5),
    p99Ms: percentile(0.99),
  };
}
