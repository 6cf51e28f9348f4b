import { RateLimiterMemory, RateLimiterRes } from 'rate-limiter-flexible';
import { Refusal } from '#documents';
import type { Rate } from '../settings/formats.js';

export interface Excess {
  refusal: Refusal;
  retrySeconds: number;
  /** Whether this is the client's first request past the limit, in this period. */
  isFirst: boolean;
}

/** Counts each client's requests to this process. */
export class Throttle {
  private readonly limiter: RateLimiterMemory;

  /** `name` is what a refusal calls the limit. */
  constructor(
    private readonly rate: Rate,
    private readonly name: string,
  ) {
    this.limiter = new RateLimiterMemory({ points: rate.requests, duration: rate.periodMs / 1000 });
  }

  async count(client: string): Promise<Excess | undefined> {
    try {
      await this.limiter.consume(client);
      return undefined;
    } catch (state) {
      if (!(state instanceof RateLimiterRes)) throw state;
      const { requests, periodMs } = this.rate;
      const retrySeconds = Math.max(1, Math.ceil(state.msBeforeNext / 1000));
      const message = `This passes the limit of ${requests} requests in ${periodMs / 1000} s (${this.name}): wait ${retrySeconds} s.`;
      return {
        refusal: Refusal.of('too-frequent', 'throttled', message),
        retrySeconds,
        isFirst: state.consumedPoints === requests + 1,
      };
    }
  }
}
