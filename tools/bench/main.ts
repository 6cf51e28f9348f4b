// `npm run bench`: submissions, searches and fetches a second, standalone and as a cluster.
import { availableParallelism, cpus } from 'node:os';
import { Command, Option } from 'commander';
import { startStandalone, startWholeCluster, type Deployment } from '../deployment/deployment.js';
import { startReceiver } from '../receiver.js';
import { script, using, wholeNumber } from '../script.js';
import { idleCpu } from './idle.js';
import { CLIENTS } from './load.js';
import { Run, type Results } from './run.js';

const SETUPS = { standalone: startStandalone, cluster: startWholeCluster };

type Setup = keyof typeof SETUPS;
type Report = Results & { idleCpuPercent: Record<string, number> };

const { only, seconds, json } = new Command('npm run bench --')
  .addOption(new Option('--only <setup>', 'Measure one set-up.').choices(Object.keys(SETUPS)))
  .option('--seconds <count>', 'How long each measurement runs.', wholeNumber, 15)
  .option('--json', 'Print the results as JSON.')
  .parse()
  .opts<{ only?: Setup; seconds: number; json?: boolean }>();

async function measureOn(setup: Setup, { url, instances }: Deployment): Promise<Report> {
  const progress = (step: string): void => console.error(`${setup}: ${step}`);
  const results = await using(startReceiver(), (receiver) =>
    new Run(url, receiver).measureAll(seconds, progress),
  );
  progress('idling');
  return { ...results, idleCpuPercent: await idleCpu(instances, seconds) };
}

function print(reports: Partial<Record<Setup, Report>>, machine: string): void {
  const row = (...cells: (string | number)[]): void =>
    console.log(cells.map((cell) => String(cell).padStart(14)).join(''));
  console.log(`\n${CLIENTS} clients, ${seconds} s each, on ${machine}\n`);
  row('set-up', 'operation', 'per second', 'p50 ms', 'p99 ms', '× standalone');
  for (const [setup, report] of Object.entries(reports)) {
    for (const operation of ['submit', 'search', 'fetch'] as const) {
      const { perSecond, p50Ms, p99Ms } = report[operation];
      const base = reports.standalone?.[operation].perSecond;
      row(setup, operation, perSecond, p50Ms, p99Ms, base ? (perSecond / base).toFixed(2) : '');
    }
  }
  const idle = Object.values(reports).flatMap(({ idleCpuPercent }) =>
    Object.entries(idleCpuPercent),
  );
  if (idle.length > 0)
    console.log(
      `\nIdle, as a share of a core: ${idle.map(([name, percent]) => `${name} ${percent}%`).join(', ')}`,
    );
}

await script(async () => {
  const reports: Partial<Record<Setup, Report>> = {};
  for (const setup of only ? [only] : (Object.keys(SETUPS) as Setup[])) {
    console.error(`${setup}: starting`);
    reports[setup] = await using(SETUPS[setup](), (deployment) => measureOn(setup, deployment));
  }
  const machine = `${availableParallelism()} cores of ${cpus()[0]?.model ?? 'an unknown processor'}, Node ${process.versions.node}`;
  if (json)
    console.log(JSON.stringify({ machine, clients: CLIENTS, seconds, ...reports }, null, 2));
  else print(reports, machine);
});
