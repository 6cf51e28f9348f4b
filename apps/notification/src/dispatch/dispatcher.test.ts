import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { Dispatcher } from './dispatcher.js';

it('attempts a lane once at a time, and once more if it was woken meanwhile', async () => {
  const attempts = [];
  const courier = { attempt: (id) => new Promise((finish) => attempts.push({ id, finish })) };
  let follow;
  const deliveries = { afterCommit: (follower) => (follow = follower) };
  new Dispatcher({}, courier, {}, {}, { now: () => new Date(1) }, {}, deliveries);
  const attempted = () => attempts.map(({ id }) => id);

  follow({ lanes: ['a', 'a', 'b', 'a'].map((id) => ({ id, subscription: 'one', due: 0 })) });
  expect(attempted()).toEqual(['a', 'b']);

  for (let round = 0; round < 3; round++) {
    for (const { finish } of attempts) finish();
    await nextTurn();
  }
  expect(attempted()).toEqual(['a', 'b', 'a']);
});
