import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { MemoryBudget } from './memory-budget.js';

const MiB = 2 ** 20;
const WAIT_MS = 1000;

let budget;
beforeEach(() => {
  vi.useFakeTimers();
  budget = new MemoryBudget(8 * MiB, WAIT_MS);
});
afterEach(() => vi.useRealTimers());

/** A request that asks for so much, and shows how it has fared. */
function asking(size, request = {}) {
  request.state = 'waiting';
  budget.hold(request, size).then(
    () => (request.state = 'holding'),
    ({ category }) => (request.state = category),
  );
  return request;
}

async function statesOf(requests, afterMs = 0) {
  await vi.advanceTimersByTimeAsync(afterMs);
  return requests.map(({ state }) => state);
}

it('lets one request overdraw, and has the next wait until there is room', async () => {
  const requests = [asking(5 * MiB), asking(100 * MiB), asking(5 * MiB)];
  expect(await statesOf(requests)).toEqual(['holding', 'holding', 'waiting']);
  budget.release(requests[0]);
  expect(await statesOf(requests, WAIT_MS)).toEqual(['holding', 'holding', 'holding']);
});

it('refuses one that has waited too long, and charges it nothing afterwards', async () => {
  const [first, , late] = [asking(5 * MiB), asking(5 * MiB), asking(5 * MiB)];
  expect(await statesOf([late], WAIT_MS)).toEqual(['overloaded']);
  budget.release(first);
  expect(await statesOf([asking(5 * MiB)])).toEqual(['holding']);
});

it('finishes, one after another, requests that have filled it with halves', async () => {
  const requests = Array.from({ length: 3 }, () => asking(2 * MiB));
  await statesOf(requests);
  for (const request of requests) asking(20 * MiB, request);
  for (const request of requests) {
    expect(await statesOf([request])).toEqual(['holding']);
    budget.release(request);
  }
});

it('keeps a share for small requests, and never holds up a tiny one', async () => {
  const large = Array.from({ length: 5 }, () => asking(2 * MiB));
  const small = Array.from({ length: 3 }, () => asking(MiB));
  expect(await statesOf(large.slice(-2))).toEqual(['holding', 'waiting']);
  expect(await statesOf(small)).toEqual(['holding', 'holding', 'waiting']);
  expect(await statesOf([asking(64 * 1024)])).toEqual(['holding']);
});

it('refuses at once what cannot wait', () => {
  budget.holdNow({}, 100 * MiB);
  expect(() => budget.holdNow({}, 7 * MiB)).toThrow('CARTULARY_MAX_BODY_MEMORY');
});
