import { expect, it } from 'vitest';
import { Metrics } from './metrics.js';

function polling(read) {
  const metrics = new Metrics();
  metrics.polled('depth', 'A depth.', ['of'], read);
  return async () => (await metrics.registry.metrics()).match(/^cartulary_depth.*/gm);
}

it('leaves a polled gauge out while its server fails, and keeps no old value', async () => {
  const answers = [7, undefined, 8];
  const scrape = polling(async () => {
    const value = answers.shift();
    if (!value) throw new Error('Down.');
    return [[{ of: 'well' }, value]];
  });
  expect([await scrape(), await scrape(), await scrape()]).toEqual([
    ['cartulary_depth{of="well"} 7'],
    null,
    ['cartulary_depth{of="well"} 8'],
  ]);
});

it('answers scrapes while that server has stalled, and asks it only once', async () => {
  let questions = 0;
  const scrape = polling(() => new Promise(() => questions++));
  expect(await Promise.all([scrape(), scrape()])).toEqual([null, null]);
  expect(questions).toBe(1);
});
