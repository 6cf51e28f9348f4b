import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { createClient } from './client.js';
import { watched } from './watchdog.js';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

/** Watches an operation that never settles, on a client that never connects. */
function stuck(client) {
  const state = { now: 'pending' };
  watched(client, new Promise(() => undefined)).catch(({ name }) => (state.now = name));
  return state;
}

it('gives up soon on an operation that was in flight when its server was lost', async () => {
  const client = createClient('mongodb://127.0.0.1:1');
  const before = stuck(client);
  client.emit('connectionPoolCleared', {});
  const after = stuck(client);

  await vi.advanceTimersByTimeAsync(5000);
  expect([before.now, after.now]).toEqual(['Unavailable', 'pending']);
  await vi.advanceTimersByTimeAsync(85_000);
  expect(after.now).toBe('Unavailable');
});

it('passes a result on, and leaves no timer behind', async () => {
  expect(await watched(createClient('mongodb://127.0.0.1:1'), Promise.resolve(7))).toBe(7);
  expect(vi.getTimerCount()).toBe(0);
});
