import { setTimeout as sleep } from 'node:timers/promises';
import { Unavailable, type Activity } from '#documents';
import { Periodic, type Log, type Outbox } from '#messaging';
import { transact, type Store } from '#storage';
import { messagesFor } from './activities.js';

/** Lines gather for a moment, so that many share a commit. */
const GATHER_MS = 100;
const RETRY_MS = 1000;
const BATCH = 500;
/** Past this many lines that cannot be written, nothing more is served that would need one. */
const MAX_UNWRITTEN = 20_000;

/**
 * Takes what has no commit of its own, which is reads and refusals, to an outbox. A crash loses at
 * most the moment's lines that were still gathering.
 */
export class AuditTrail {
  private readonly unwritten: Activity[] = [];
  private readonly writer: Periodic;

  constructor(
    private readonly store: Store,
    private readonly outbox: Outbox,
    private readonly log: Log,
  ) {
    this.writer = new Periodic('Writing the audit trail', RETRY_MS, log, async () => {
      if (this.unwritten.length === 0) return;
      await sleep(GATHER_MS);
      await this.write();
    });
  }

  note(activity: Activity): void {
    // Only refusals get this far past the limit, and they have disclosed nothing.
    if (this.unwritten.length >= 2 * MAX_UNWRITTEN) return;
    this.unwritten.push(activity);
    this.writer.nudge();
  }

  assertKeepingUp(): void {
    if (this.unwritten.length >= MAX_UNWRITTEN) throw new Unavailable('audit trail');
  }

  start(): void {
    this.writer.start();
  }

  async stop(): Promise<void> {
    await this.writer.stop();
    await this.write().catch((err: unknown) =>
      this.log.error({ err, lines: this.unwritten.length }, 'Lines of the audit trail are lost'),
    );
  }

  private async write(): Promise<void> {
    for (let left = this.unwritten.length; left > 0; left -= BATCH) {
      const batch = this.unwritten.slice(0, Math.min(left, BATCH));
      const keys = await transact(this.store, (transaction) =>
        Promise.resolve(this.outbox.stage(transaction, messagesFor(batch))),
      );
      this.unwritten.splice(0, batch.length);
      void this.outbox.flush(keys);
    }
  }
}
