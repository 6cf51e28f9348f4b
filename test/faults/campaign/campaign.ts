import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { clientFor } from '../../support/client.js';
import { chanceFor } from './chance.js';
import { CHECKS } from './checks.js';
import { Load } from './load.js';
import { reportOn } from './report.js';
import { survey, workLeft } from './survey.js';

/** Short waits, so that time-outs and retries happen within a fault. No delivery runs out of tries. */
export const SETTINGS = {
  SUBMIT_TIMEOUT: '5s',
  WEBHOOK_TIMEOUT: '2s',
  RETRY_SCHEDULE: Array(300).fill('200ms').join(),
};

export const killAll = (children) => Promise.all(children.map((child) => child.stop('SIGKILL')));
export const startAll = (children) => Promise.all(children.map((child) => child.start()));

/**
 * Puts a deployment under load, inflicts each fault in an order that the seed decides, and then runs
 * every check. A fault calls `strike` to begin in mid-flight, and mends what it broke. Nothing else
 * is restarted: work must go on by itself before the next.
 *
 * `start` gives the `deployment`, all its `children`, and whatever else the faults need.
 */
export function campaign(title, start, faults) {
  const blows = [];
  let site, load;

  beforeAll(async () => {
    site = await start();
    load = new Load(site.deployment);
    await load.start();
    await load.progress();
  });
  afterAll(async () => {
    await load?.close();
    await site?.stop();
  });

  for (const [name, inflict] of chanceFor(title).shuffled(Object.entries(faults))) {
    it(`recovers when ${name}`, async () => {
      const [chance, started] = [chanceFor(name), Date.now()];
      let caught;
      await inflict({
        ...site,
        load,
        chance,
        strike: async (blow) => (caught = await load.inMidFlight(blow)),
        linger: (least = 0, most = least + 2000) => sleep(chance.between(least, most)),
      });
      await load.progress();
      blows.push({ name, caught, seconds: Math.round((Date.now() - started) / 1000) });

      const dead = site.children.filter(({ isRunning }) => !isRunning);
      expect(dead.map(({ options, log }) => `${options.name}: ${log.slice(-2000)}`)).toEqual([]);
      for (const { child } of site.deployment.instances)
        await expect.poll(() => child.options.probe().then(() => 'ready')).toBe('ready');
    });
  }

  describe('afterwards', () => {
    let evidence;
    beforeAll(async () => {
      const { deployment } = site;
      const api = clientFor(deployment.url);
      await load.finish();
      const backlog = await workLeft(deployment);
      evidence = { deployment, api, load, blows, backlog, found: await survey(api, load.sets) };
      console.log(reportOn(title, evidence));
    });
    for (const [name, check] of Object.entries(CHECKS)) it(name, () => check(evidence));
  });
}
