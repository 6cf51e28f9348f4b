import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { ROOT, run } from '../../tools/cache.js';
import { answering, clientFor } from '../support/client.js';
import { set, someRecipient } from '../support/fixtures.js';
import { onBothSetups } from '../support/setups.js';

const FOLDER = join(ROOT, 'deploy/prometheus');
const read = (file) => readFileSync(join(FOLDER, file), 'utf8');
const rules = parse(read('alerts.yaml')).groups.flatMap(({ rules }) => rules);

it('the alerts pass their own tests', async ({ skip }) => {
  if (process.env.CI !== 'true')
    await run('promtool', ['--version']).catch(({ message }) => skip(message));
  expect(await run('promtool', ['test', 'rules', 'alerts.test.yaml'], FOLDER)).toContain('SUCCESS');
});

it('each alert has a test, and a row in the manual', () => {
  const manual = readFileSync(join(ROOT, 'docs/deploying.md'), 'utf8');
  for (const { alert } of rules) {
    expect(read('alerts.test.yaml')).toContain(alert);
    expect(manual).toContain(`\`${alert.replace(/^Cartulary/, '')}\``);
  }
});

onBothSetups('The metrics', (api, { ports }) => {
  const scrape = async (port) => {
    const own = clientFor(`http://127.0.0.1:${port}`);
    // So that it has timed a request.
    await own.get('/health/live');
    return (await own.get('/metrics').expect(200)).text.split('\n');
  };
  const scrapeAll = async () => (await Promise.all(ports.map(scrape))).flat();

  it('have each series that an alert selects, before anything has gone wrong', async () => {
    const selectors = rules.flatMap(({ expr }) => [
      ...expr.matchAll(/\b((?:cartulary|process)_\w+)(?:\{(.*?)\})?/g),
    ]);
    expect(selectors.length).toBeGreaterThan(rules.length);
    const missingFrom = (lines) =>
      selectors
        .filter(([, name, matchers = '']) => {
          // A label that must equal a value is looked for with it, and any other by its name.
          const parts = matchers.match(/\w+="[^"]*"|\w+(?=[=!]~)/g) ?? [];
          const fits = (line) =>
            line.split(/[{ ]/)[0] === name && parts.every((part) => line.includes(part));
          return !lines.some(fits);
        })
        .map(([selector]) => selector);
    await expect.poll(async () => missingFrom(await scrapeAll())).toEqual([]);
  });

  it('count a delivery that has failed', async () => {
    const recipient = someRecipient();
    await api.subscribe({ recipient, respond: answering(500) });
    await api.accepted(...set(await api.newPatient(), { to: recipient }));
    await expect.poll(() => api.states({ recipient })).toEqual(['failed']);
    await expect
      .poll(scrapeAll)
      .toContainEqual(expect.stringMatching(/^cartulary_deliveries\{state="failed"\} [1-9]/));
  });

  it('give, from every process, the lag of each consumer that any service runs', async () => {
    const readersIn = (lines, metric) => {
      const labels = lines
        .filter((line) => line.startsWith(`cartulary_${metric}{`))
        .map((line) => /service="\w+",topic="[\w-]+"/.exec(line)[0]);
      return new Set(labels);
    };
    const running = readersIn(await scrapeAll(), 'messages_total');
    expect(running).toContain('service="registry",topic="submissions"');
    for (const port of ports)
      await expect
        .poll(async () => readersIn(await scrape(port), 'consumer_lag_messages'))
        .toEqual(running);
  });
});
