import { expect, it } from 'vitest';
import { Periodic } from './periodic.js';

it('runs once more for any nudges during a run, at once for one in a pause, and never once stopped', async () => {
  const runs = [];
  const chore = new Periodic(
    'A chore',
    3_600_000,
    console,
    () => new Promise((end) => runs.push(end)),
  );
  chore.start();
  chore.nudge();
  chore.nudge();
  expect(runs).toHaveLength(1);
  runs[0]();
  await expect.poll(() => runs).toHaveLength(2);

  runs[1]();
  await new Promise(setImmediate);
  chore.nudge();
  expect(runs).toHaveLength(3);

  runs[2]();
  await chore.stop();
  chore.nudge();
  expect(runs).toHaveLength(3);
});
