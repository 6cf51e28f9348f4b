import { setTimeout as sleep } from 'node:timers/promises';
import { isTransient, Refused } from '#client';
import { explanation } from '../client/explanation.js';
import { remark } from '../terminal/output.js';

const LONGEST_WAIT_MS = 60_000;

/** Tries work that is safe to repeat until the server is back, or the retries are used up. */
export async function persist<Result>(
  retries: number,
  work: () => Promise<Result>,
): Promise<Result> {
  for (let tries = 0; ; tries++) {
    try {
      return await work();
    } catch (error) {
      if (!isTransient(error) || tries === retries) throw error;
      const asked = error instanceof Refused ? error.retryAfterMs : undefined;
      const waitMs = Math.min(asked ?? 500 * 2 ** tries, LONGEST_WAIT_MS);
      remark(`${explanation(error)[0] ?? ''} Trying again in ${waitMs / 1000} s.`);
      await sleep(waitMs);
    }
  }
}
