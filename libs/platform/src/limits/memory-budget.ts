import { Refusal } from '#documents';

/** Each request has this much without asking. Its connection's buffers cost about as much. */
const FREE_BYTES = 64 * 1024;
/** Requests past this size share three quarters of the budget, and leave the rest to the others. */
const SMALL_BYTES = 1024 * 1024;
const LARGE_SHARE = 0.75;

/** Whatever stands for a request. */
type Holder = object;

/**
 * Bounds the bodies that a process holds in memory. A request is charged for what has arrived, not
 * for what it promises, so a slow one keeps little from others. Requests that are each half read
 * would then wait for one another for ever, so one at a time may overdraw, and finish.
 */
export class MemoryBudget {
  private readonly charges = new Map<Holder, number>();
  private used = 0;
  private overdrawn?: Holder;
  /** Each tries again for its room, oldest first. */
  private readonly waiting = new Set<() => void>();

  constructor(
    private readonly bytes: number,
    private readonly waitMs: number,
  ) {}

  /** Lets a request hold `size` bytes in all, waiting briefly for room. It may expect to grow. */
  async hold(holder: Holder, size: number, expected = size): Promise<void> {
    if (this.grant(holder, size, expected)) return;
    await new Promise<void>((resolve, reject) => {
      const deadline = setTimeout(() => {
        this.waiting.delete(retry);
        reject(this.refusal());
      }, this.waitMs);
      const retry = (): void => {
        if (!this.grant(holder, size, expected)) return;
        clearTimeout(deadline);
        this.waiting.delete(retry);
        resolve();
      };
      this.waiting.add(retry);
    });
  }

  /** Likewise for memory that is in use already, and so must be let go at once if there is no room. */
  holdNow(holder: Holder, size: number): void {
    if (!this.grant(holder, size, size)) throw this.refusal();
  }

  isHolding(holder: Holder): boolean {
    return this.charges.has(holder) || this.overdrawn === holder;
  }

  release(holder: Holder): void {
    this.used -= this.charges.get(holder) ?? 0;
    this.charges.delete(holder);
    if (this.overdrawn === holder) this.overdrawn = undefined;
    for (const retry of this.waiting) retry();
  }

  private grant(holder: Holder, size: number, expected: number): boolean {
    const charge = size - FREE_BYTES;
    const more = charge - (this.charges.get(holder) ?? 0);
    if (more <= 0 || this.overdrawn === holder) return true;
    const share = Math.max(size, expected) > SMALL_BYTES ? LARGE_SHARE : 1;
    if (this.used + more > this.bytes * share) return (this.overdrawn ??= holder) === holder;
    this.used += more;
    this.charges.set(holder, charge);
    return true;
  }

  private refusal(): Refusal {
    const message = `Other requests take up the ${this.bytes} bytes that the server has for bodies (CARTULARY_MAX_BODY_MEMORY). Nothing was stored: send this one again shortly, or send its documents raw, to /fhir/Binary.`;
    return Refusal.of('overloaded', 'throttled', message);
  }
}
