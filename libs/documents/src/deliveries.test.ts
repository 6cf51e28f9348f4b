import { expect, it } from 'vitest';
import { afterAttempt } from './deliveries.js';

const failure = { succeeded: false };
const schedule = [1000, 60_000];

it('waits as the schedule says, up to a tenth longer, and fails at its end', () => {
  expect(afterAttempt([failure], schedule, { jitter: 0 })).toEqual({
    state: 'pending',
    waitMs: 1000,
  });
  expect(afterAttempt([failure, failure], schedule, { jitter: 1 })).toEqual({
    state: 'pending',
    waitMs: 66_000,
  });
  expect(afterAttempt([failure, failure, failure], schedule, { jitter: 0 })).toEqual({
    state: 'failed',
  });
});

it('is delivered by a success, even on the last attempt', () => {
  expect(afterAttempt([failure, failure, { succeeded: true }], schedule, { jitter: 0 })).toEqual({
    state: 'delivered',
  });
});

it('lets Retry-After lengthen a wait, up to a day, and never shorten it', () => {
  const waitFor = (retryAfterMs) =>
    afterAttempt([failure], schedule, { jitter: 0, retryAfterMs }).waitMs;
  expect([-5, 5000, Infinity].map(waitFor)).toEqual([1000, 5000, 86_400_000]);
});
