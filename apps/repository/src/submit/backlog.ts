import { Injectable } from '@nestjs/common';
import { Refusal, where } from '#documents';
import { Settings } from '#platform';
import { Store } from '#storage';
import { RECEIPTS } from '../receipts/receipt.js';

/** How long a count is trusted, and so how long other instances' submissions can go unseen. */
const TRUSTED_MS = 1000;
/** While the queue is full, the requests that are turned away share one count for this long. */
const FULL_MS = 100;

/**
 * Bounds the submissions that await a verdict. They are counted in the store, so the bound spans
 * instances and restarts. Between counts an instance adds its own, and asks the database nothing.
 */
@Injectable()
export class Backlog {
  private counted = { total: 0, at: -Infinity };
  private counting?: Promise<void>;
  /** Admitted here, and not yet committed. */
  private readonly entering = new Set<Promise<unknown>>();
  /** Committed here, too late for the last count. Some may have had their verdict since. */
  private entered = 0;

  constructor(
    private readonly store: Store,
    private readonly settings: Settings,
  ) {}

  /** Runs the commit of a submission, or refuses it if the queue is full. */
  async admit<Result>(commit: () => Promise<Result>): Promise<Result> {
    if (this.needsCount()) await (this.counting ??= this.count());
    if (this.isInDoubt()) {
      await Promise.allSettled(this.entering);
      await (this.counting ??= this.count());
    }
    if (this.isFull()) {
      const message = `The queue is full: ${this.settings.maxQueued} submissions await a verdict (CARTULARY_MAX_QUEUED). Nothing was stored: send this one again shortly.`;
      throw Refusal.of('overloaded', 'throttled', message);
    }
    const committing = commit();
    this.entering.add(committing);
    try {
      return await committing;
    } finally {
      this.entering.delete(committing);
      this.entered++;
    }
  }

  private isFull(): boolean {
    return this.counted.total + this.entered + this.entering.size >= this.settings.maxQueued;
  }

  /** A commit that was under way during the count may be in it too, and so be counted twice. */
  private isInDoubt(): boolean {
    return this.isFull() && this.counted.total < this.settings.maxQueued;
  }

  private needsCount(): boolean {
    const age = performance.now() - this.counted.at;
    if (this.counted.total >= this.settings.maxQueued) return age > FULL_MS;
    return age > TRUSTED_MS || this.isFull();
  }

  private async count(): Promise<void> {
    const { entered } = this;
    try {
      const total = await this.store.count(RECEIPTS, where.term('state', ['queued']));
      this.counted = { total, at: performance.now() };
      this.entered -= entered;
    } finally {
      this.counting = undefined;
    }
  }
}
