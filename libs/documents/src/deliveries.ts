import type { DeliveryState } from './events.js';

/** One try at telling someone of an event. */
export interface Attempt {
  time: string;
  succeeded: boolean;
  /** The receiver's HTTP status, or the mail server's reply code, if it answered. */
  status?: number;
  /** Why it failed, in words. It never holds the receiver's own text. */
  error?: string;
  durationMs: number;
}

export type NextStep =
  { state: Extract<DeliveryState, 'delivered' | 'failed'> } | { state: 'pending'; waitMs: number };

/** A receiver's `Retry-After` is heeded up to this. */
const MAX_RETRY_AFTER_MS = 24 * 3_600_000;

/**
 * What becomes of a delivery after its latest attempt. Each wait is stretched by up to a tenth, by
 * `jitter` (0 to 1), so that a receiver that comes back is not met by everything at once.
 */
export function afterAttempt(
  attempts: readonly Attempt[],
  schedule: readonly number[],
  { jitter, retryAfterMs = 0 }: { jitter: number; retryAfterMs?: number },
): NextStep {
  if (attempts.at(-1)?.succeeded) return { state: 'delivered' };
  const wait = schedule[attempts.length - 1];
  if (wait === undefined) return { state: 'failed' };
  const waitMs = Math.max(
    Math.round(wait * (1 + jitter / 10)),
    Math.min(retryAfterMs, MAX_RETRY_AFTER_MS),
  );
  return { state: 'pending', waitMs };
}
