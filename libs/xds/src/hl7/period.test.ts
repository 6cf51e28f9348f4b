import { expect, it } from 'vitest';
import { writePeriod } from './time.js';

it.each([
  ['2024-03-01T23:00:00-05:00', '2024-03-01', '20240301', '20240301'],
  ['2024-03-01', '2024-03-01T00:30:00+01:00', '20240301', '20240301'],
  ['2024-12-31T23:00:00-05:00', '2024', '20241231', '2024'],
  ['2024-03-01T10:00:00-05:00', '2024-03-01', '20240301150000', '20240301'],
  ['2024-03-01', '2024-03-01T10:00:00+01:00', '20240301', '20240301090000'],
  ['2024-03-01T23:00:00-05:00', undefined, '20240302040000', undefined],
  [undefined, '2024-03', undefined, '202403'],
])('gives the period from %s to %s in order, and as exactly as it can', (start, end, ...dtms) => {
  expect(writePeriod(start, end)).toEqual(dtms);
});
