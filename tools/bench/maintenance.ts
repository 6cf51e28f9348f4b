// The time and memory that `verify`, `export` and `import` take, standalone and as a cluster.
import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { promisify } from 'node:util';
import { Command } from 'commander';
import { request } from 'undici';
import {
  CLI,
  environmentWith,
  prepareCluster,
  prepareStandalone,
  type Deployment,
} from '../deployment/deployment.js';
import { obtainServers } from '../deployment/servers.js';
import { script, using, wholeNumber } from '../script.js';
import { Client } from './client.js';
import { drive } from './load.js';
import { onlyOption } from './stage.js';
import { patient, PATIENTS, submission } from './workload.js';

const { only, sets, mebibytes } = new Command('tsx tools/bench/maintenance.ts')
  .addOption(onlyOption())
  .option('--sets <count>', 'How many sets are stored.', wholeNumber, 2000)
  .option('--mebibytes <count>', 'The size of the one large document.', wholeNumber, 1024)
  .parse()
  .opts<{ only?: string; sets: number; mebibytes: number }>();

/** Makes a command end its output with what it has used. */
const METER =
  'data:text/javascript,process.on("exit",()=>console.log(JSON.stringify(process.resourceUsage())))';

async function fill({ url, instances }: Deployment): Promise<void> {
  await Promise.all(instances.map(({ child }) => child.start()));
  const client = new Client(url);
  const put = async (i: number): Promise<void> => {
    await client.call('PUT', `/fhir/Patient/p${i}`, patient(`p${i}`));
  };
  const post = async (i: number): Promise<void> => {
    await client.call('POST', '/fhir', submission(`p${i % PATIENTS}`).bundle);
  };
  await drive(put, (started) => started >= Math.min(sets, PATIENTS));
  await drive(post, (started) => started >= sets);
  await client.close();

  const { statusCode, body } = await request(`${url}/fhir/Binary`, {
    method: 'POST',
    headers: { 'content-type': 'application/dicom' },
    body: Readable.from(Array<Buffer>(mebibytes).fill(randomBytes(1024 * 1024))),
  });
  if (statusCode !== 201) throw new Error(await body.text());
  await body.dump();
  await Promise.all(instances.map(({ child }) => child.stop()));
}

async function run({ settings }: Deployment, ...args: string[]): Promise<Record<string, number>> {
  const start = performance.now();
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ['--import', METER, CLI, ...args],
    {
      env: environmentWith(settings),
    },
  );
  const used = JSON.parse(stdout.trimEnd().split('\n').at(-1) ?? '') as NodeJS.ResourceUsage;
  return {
    seconds: Math.round((performance.now() - start) / 100) / 10,
    'CPU seconds': Math.round((used.userCPUTime + used.systemCPUTime) / 100_000) / 10,
    'peak MiB': Math.round(used.maxRSS / 1024),
  };
}

function measureOn(setup: string, prepare: () => Promise<Deployment>): Promise<void> {
  return using(prepare(), async (origin) => {
    await fill(origin);
    const file = join(origin.folder, 'export.tar');
    const results = {
      verify: await run(origin, 'verify'),
      export: await run(origin, 'export', file),
      import: await using(prepare(), (target) => run(target, 'import', file)),
    };
    console.log(`${setup}, with ${sets} sets and one document of ${mebibytes} MiB`);
    console.table(results);
  });
}

await script(async () => {
  if (only !== 'cluster') await measureOn('standalone', prepareStandalone);
  if (only === 'standalone') return;
  await using(obtainServers(), (servers) => measureOn('cluster', () => prepareCluster(servers)));
});
