import RequestQueue from 'kafkajs/src/network/requestQueue/index.js';
import { afterEach, expect, it, vi } from 'vitest';
import './idle-fix.js';

afterEach(() => vi.useRealTimers());

it('kafkajs keeps a timer only while a request is pending', () => {
  vi.useFakeTimers();
  const queue = new RequestQueue({ maxInFlightRequests: 1, logger: { debug() {} } });
  queue.checkPendingRequests();
  expect(vi.getTimerCount()).toBe(0);

  const sent = [];
  queue.maybeThrottle(100);
  queue.push({
    entry: { correlationId: 1 },
    expectResponse: true,
    sendRequest: () => sent.push(1),
  });
  expect(sent).toEqual([]);
  vi.advanceTimersByTime(200);
  expect(sent).toEqual([1]);
  expect(vi.getTimerCount()).toBe(0);
});
