import type { EachBatchPayload } from 'kafkajs';

const COMMIT_MS = 200;
const RETRY_MS = 1000;

/**
 * Commits a consumer's offsets a moment late. kafkajs would commit after each partition's batch, and
 * fetch nothing meanwhile. A crash repeats that moment's messages, which consumers allow for.
 */
export class Progress {
  private latest?: EachBatchPayload;
  private timer?: NodeJS.Timeout;
  private committing: Promise<void> = Promise.resolve();

  handled(payload: EachBatchPayload): void {
    payload.resolveOffset(payload.batch.lastOffset());
    this.latest = payload;
    this.timer ??= setTimeout(() => void this.commit(), COMMIT_MS).unref();
  }

  /** Commits what has been handled of the partitions that the consumer now has. It never rejects. */
  commit(): Promise<void> {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.committing = this.committing.then(async () => {
      const { latest } = this;
      try {
        await latest?.commitOffsetsIfNecessary(latest.uncommittedOffsets());
      } catch {
        // Without more messages, the group would seem to lag for ever.
        if (latest?.isRunning())
          this.timer ??= setTimeout(() => void this.commit(), RETRY_MS).unref();
      }
    });
    return this.committing;
  }
}
