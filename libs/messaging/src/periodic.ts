import { Unavailable } from '#documents';
import type { Log } from './bus.js';

/** Runs a chore now and then again after each pause, never twice at once, until stopped. */
export class Periodic {
  /** Set only during a pause. */
  private timer?: NodeJS.Timeout;
  private running?: Promise<void>;
  private isNudged = false;
  private readonly stopping = new AbortController();

  constructor(
    private readonly name: string,
    private readonly pauseMs: number,
    private readonly log: Log,
    private readonly chore: (signal: AbortSignal) => Promise<void>,
  ) {}

  start(): void {
    const { signal } = this.stopping;
    clearTimeout(this.timer);
    [this.timer, this.isNudged] = [undefined, false];
    this.running = this.chore(signal)
      .catch((err: unknown) => {
        // An outage is reported by readiness, and would only repeat itself here.
        this.log[err instanceof Unavailable ? 'debug' : 'error']({ err }, `${this.name} failed`);
      })
      .then(() => {
        if (signal.aborted) return;
        this.timer = setTimeout(() => this.start(), this.isNudged ? 0 : this.pauseMs).unref();
      });
  }

  /** Cuts this pause short, or else the next: a run under way may have missed what is new. */
  nudge(): void {
    if (this.timer && !this.stopping.signal.aborted) this.start();
    else this.isNudged = true;
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    clearTimeout(this.timer);
    await this.running;
  }
}
