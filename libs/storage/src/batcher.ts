import { Unavailable } from '#documents';

interface Job<Item, Result> {
  item: Item;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

export type BatchRunner<Item, Result> = (items: Item[]) => Promise<PromiseSettledResult<Result>[]>;

/**
 * Runs whatever has queued up as one batch, one batch at a time and in order. An idle batcher adds
 * no delay, and a busy one makes larger batches: the basis of group commit.
 */
export class Batcher<Item, Result = void> {
  private readonly queue: Job<Item, Result>[] = [];
  private running?: Promise<void>;

  constructor(
    private readonly run: BatchRunner<Item, Result>,
    private readonly maxItems = 256,
  ) {}

  add(item: Item): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.queue.push({ item, resolve, reject });
      this.running ??= this.drain();
    });
  }

  /** Resolves once nothing is queued or running. */
  async idle(): Promise<void> {
    await this.running;
  }

  private async drain(): Promise<void> {
    while (this.queue.length > 0) {
      // Let the rest of this turn of the event loop join the batch.
      await new Promise(setImmediate);
      const jobs = this.queue.splice(0, this.maxItems);
      try {
        const results = await this.run(jobs.map(({ item }) => item));
        results.forEach((result, i) => {
          if (result.status === 'fulfilled') jobs[i]?.resolve(result.value);
          else jobs[i]?.reject(result.reason);
        });
      } catch (error) {
        // Those who waited through an outage are told now, rather than time out in their turn.
        if (error instanceof Unavailable) jobs.push(...this.queue.splice(0));
        for (const job of jobs) job.reject(error);
      }
    }
    this.running = undefined;
  }
}

/**
 * Makes a batch runner of an operation that succeeds or fails as a whole. A batch that fails is
 * halved until the items at fault stand alone, so that they do not fail their neighbours.
 */
export function bisecting<Item>(
  operation: (items: Item[]) => Promise<void>,
): BatchRunner<Item, void> {
  const run: BatchRunner<Item, void> = async (items) => {
    try {
      await operation(items);
      return items.map(() => ({ status: 'fulfilled', value: undefined }));
    } catch (reason) {
      // An outage is nobody's fault.
      if (reason instanceof Unavailable) throw reason;
      if (items.length === 1) return [{ status: 'rejected', reason }];
      const half = Math.ceil(items.length / 2);
      // The first half may have succeeded, and an outage after that must not say otherwise.
      const settle = (part: Item[]): Promise<PromiseSettledResult<void>[]> =>
        run(part).catch((outage: unknown) =>
          part.map(() => ({ status: 'rejected', reason: outage })),
        );
      return [...(await settle(items.slice(0, half))), ...(await settle(items.slice(half)))];
    }
  };
  return run;
}
