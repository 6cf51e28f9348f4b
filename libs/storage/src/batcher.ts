import { Unavailable } from '#documents';

interface Job<Item, Result> {
  item: Item;
  resolve(result: Result): void;
  reject(error: unknown): void;
  timer?: NodeJS.Timeout;
}

export type BatchRunner<Item, Result> = (items: Item[]) => Promise<PromiseSettledResult<Result>[]>;

/**
 * Runs whatever has queued up as one batch, one batch at a time and in order. An idle batcher adds
 * no delay, and a busy one makes larger batches: the basis of group commit.
 */
export class Batcher<Item, Result = void> {
  private readonly queue: Job<Item, Result>[] = [];
  private running?: Promise<void>;
  /** Whether anything in the queue will wait no longer. */
  private isDue = false;

  constructor(
    private readonly run: BatchRunner<Item, Result>,
    private readonly maxItems = 256,
  ) {}

  /** With `patienceMs`, the item waits that long for a batch that another starts, before starting one. */
  add(item: Item, patienceMs = 0): Promise<Result> {
    return new Promise((resolve, reject) => {
      const timer = patienceMs > 0 ? setTimeout(() => this.hurry(), patienceMs) : undefined;
      this.queue.push({ item, resolve, reject, timer });
      if (!timer) this.hurry();
    });
  }

  /** Resolves once nothing is queued or running. */
  async idle(): Promise<void> {
    this.hurry();
    await this.running;
  }

  private hurry(): void {
    if (this.queue.length === 0) return;
    this.isDue = true;
    this.running ??= this.drain();
  }

  private async drain(): Promise<void> {
    while (this.isDue && this.queue.length > 0) {
      // Let the rest of this turn of the event loop join the batch.
      await new Promise(setImmediate);
      const jobs = this.queue.splice(0, this.maxItems);
      this.isDue = this.queue.length > 0;
      for (const { timer } of jobs) clearTimeout(timer);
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
