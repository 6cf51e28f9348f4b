import 'reflect-metadata';
import { Duplex } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { Connection } from './connection.js';

const STALL_MS = 1000;

beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] }));
afterEach(() => void vi.useRealTimers());

/** Each message is answered with itself, once `ready` has resolved. */
function connected({ ready = Promise.resolve(), isReading = true } = {}) {
  const [taken, answered] = [[], []];
  const socket = new Duplex({
    read() {},
    write(bytes, _encoding, done) {
      answered.push(bytes.toString().slice(1, -2));
      if (isReading) done();
    },
  });
  const answer = ({ bytes }) => (taken.push(bytes), ready.then(() => bytes));
  const connection = new Connection(socket, answer, STALL_MS);
  const arrive = (text) => (socket.push(text), nextTurn().then(() => nextTurn()));
  return { connection, socket, arrive, taken, answered };
}

it('answers the message in hand before it closes, however long that takes, and begins no other', async () => {
  let finish;
  const { connection, arrive, taken, answered } = connected({
    ready: new Promise((resolve) => (finish = resolve)),
  });
  await arrive('\x0bone');
  await arrive('\x1c\r\x0btwo\x1c\r');
  const closing = connection.close();
  vi.advanceTimersByTime(10 * STALL_MS);
  finish();
  expect(await closing).toBe('closed');
  expect({ taken, answered }).toEqual({ taken: ['one'], answered: ['one'] });
});

it('takes nothing more from a sender that does not read, and then gives up on it', async () => {
  const { connection, arrive, taken } = connected({ isReading: false });
  await arrive('\x0bone\x1c\r\x0btwo\x1c\r');
  vi.advanceTimersByTime(STALL_MS);
  expect(await connection.ended).toBe('stalled');
  expect(taken).toEqual(['one']);
});

it('gives up on a frame that only trickles', async () => {
  const { connection, arrive } = connected();
  for (const text of ['\x0bM', 'S']) {
    await arrive(text);
    vi.advanceTimersByTime(STALL_MS / 2);
  }
  expect(await connection.ended).toBe('stalled');
});

it('outlives a sender that vanishes before its answer', async () => {
  let finish;
  const { connection, socket, arrive } = connected({
    ready: new Promise((resolve) => (finish = resolve)),
  });
  await arrive('\x0bone\x1c\r');
  socket.destroy(new Error('ECONNRESET'));
  finish();
  expect(await connection.ended).toBe('broken');
});
