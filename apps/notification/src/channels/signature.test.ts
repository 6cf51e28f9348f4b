import { expect, it } from 'vitest';
import { newSecret, rotated, signatureHeaders } from './signature.js';

const at = (hours) => new Date(hours * 3_600_000);
const signatures = (webhook, time) =>
  signatureHeaders(webhook, 'id', time, '{}')['webhook-signature'].split(' ');

it('signs with a replaced secret until its own time, which no later rotation extends', () => {
  const first = { secret: newSecret() };
  const third = rotated(rotated(first, at(0), at(2)), at(1), at(5));
  expect(signatures(third, at(1))).toEqual(expect.arrayContaining(signatures(first, at(1))));
  expect([1, 2, 5].map((hours) => signatures(third, at(hours)).length)).toEqual([3, 2, 1]);
});

it('keeps the secret that the receiver has, however many answers it has lost', () => {
  const first = { secret: newSecret() };
  const last = Array(20)
    .fill()
    .reduce((webhook) => rotated(webhook, at(0), at(1)), first);
  expect(signatures(last, at(0))).toHaveLength(6);
  expect(signatures(last, at(0))).toContain(signatures(first, at(0))[0]);
});
