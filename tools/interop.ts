// `npm run test:interop`: HAPI FHIR's client and validator, against both set-ups.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { ROOT } from './cache.js';
import { startStandalone, startWholeCluster } from './deployment/deployment.js';
import { packageOf } from './hl7.js';
import { script, using } from './script.js';

async function maven(bases: string[]): Promise<void> {
  const args = ['--batch-mode', '--no-transfer-progress', 'test', `-Dservers=${bases.join()}`];
  for (const release of ['stu3', 'r4', 'r4b'] as const)
    args.push(`-Dexamples.${release}=${await packageOf(release)}`);
  // Any further arguments are Maven's, as in -Dtest=MhdTest.
  args.push(...process.argv.slice(2));
  const child = spawn('mvn', args, { cwd: join(ROOT, 'test/interop'), stdio: 'inherit' });
  const [status] = (await once(child, 'exit').catch((error: unknown) => {
    throw new Error('These tests need Maven and Java 17.', { cause: error });
  })) as [number | null];
  if (status !== 0) throw new Error('The tests with HAPI FHIR failed.');
}

await script(() =>
  using(startStandalone(), (standalone) =>
    using(startWholeCluster(), (cluster) =>
      maven([standalone, cluster].map(({ url }) => `${url}/fhir`)),
    ),
  ),
);
