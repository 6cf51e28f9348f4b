// `npm run bench:subscriptions`: what other patients' subscriptions add to the cost of an event.
import { Command } from 'commander';
import { startCluster, startStandalone, type Deployment } from '../deployment/deployment.js';
import { obtainServers } from '../deployment/servers.js';
import { startReceiver } from '../receiver.js';
import { script, using, wholeNumber } from '../script.js';
import { Crowd, type Round } from './crowd.js';
import { median } from './load.js';
import { onlyOption } from './stage.js';

const SIZES = [10, 10_000] as const;

const SETUPS = {
  standalone: (setup: string) => compare(setup, () => startStandalone()),
  cluster: (setup: string) =>
    using(obtainServers(), (servers) => compare(setup, () => startCluster(servers))),
};

type Setup = keyof typeof SETUPS;

const { only, rounds, sets, json } = new Command('npm run bench:subscriptions --')
  .addOption(onlyOption())
  .option('--rounds <count>', 'How often the two servers take turns.', wholeNumber, 5)
  .option('--sets <count>', 'How many sets each gets in a round.', wholeNumber, 200)
  .option('--json', 'Print the results as JSON.')
  .parse()
  .opts<{ only?: Setup; rounds: number; sets: number; json?: boolean }>();

function withCrowd<Result>(
  start: () => Promise<Deployment>,
  size: number,
  use: (crowd: Crowd) => Promise<Result>,
): Promise<Result> {
  return using(startReceiver(), (receiver) =>
    using(startReceiver(), (bystander) =>
      using(start(), async (deployment) => {
        const crowd = new Crowd(deployment, receiver, bystander);
        await crowd.gather(size);
        return use(crowd);
      }),
    ),
  );
}

/** Both servers run throughout, and take turns, so that the machine's moods fall on both alike. */
function compare(setup: string, start: () => Promise<Deployment>): Promise<object[]> {
  console.error(`${setup}: subscribing`);
  return withCrowd(start, SIZES[0], (few) =>
    withCrowd(start, SIZES[1], async (many) => {
      const results: [Round, Round][] = [];
      // The first round only warms them.
      for (let round = 0; round <= rounds; round++) {
        console.error(`${setup}: round ${round} of ${rounds}`);
        const pair: [Round, Round] = [await few.round(sets), await many.round(sets)];
        if (round > 0) results.push(pair);
      }
      return (['eventMs', 'toWebhookMs'] as const).map((measure) => {
        const [base, crowded] = [
          median(results.map(([a]) => a[measure])),
          median(results.map(([, b]) => b[measure])),
        ];
        const figures = {
          [`with ${SIZES[0]}`]: base,
          [`with ${SIZES[1]}`]: crowded,
          ratio: crowded / base,
        };
        const rounded = Object.entries(figures).map(
          ([name, value]) => [name, Number(value.toFixed(2))] as const,
        );
        return { setup, measure, ...Object.fromEntries(rounded) };
      });
    }),
  );
}

await script(async () => {
  const rows: object[] = [];
  for (const setup of only ? [only] : (Object.keys(SETUPS) as Setup[]))
    rows.push(...(await SETUPS[setup](setup)));
  if (json) console.log(JSON.stringify(rows, null, 2));
  else console.table(rows);
});
