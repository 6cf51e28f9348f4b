import { expect, it } from 'vitest';
import { mayBecome, STATUSES } from './status.js';

it('a status moves only forward', () => {
  const moves = STATUSES.flatMap((from) =>
    STATUSES.filter((to) => to !== from && mayBecome(from, to)).map((to) => `${from} > ${to}`),
  );
  expect(moves).toEqual([
    'current > superseded',
    'current > entered-in-error',
    'superseded > entered-in-error',
  ]);
});
