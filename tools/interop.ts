// `npm run test:interop`: the clients and validators of HAPI and IPF, against both set-ups.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join, resolve } from 'node:path';
import { extract } from 'tar';
import { ROOT } from './cache.js';
import { tuneForBriefRuns } from './deployment/brief.js';
import { freePort } from './deployment/child.js';
import {
  startStandalone,
  startWholeCluster,
  type Deployment,
  type Options,
} from './deployment/deployment.js';
import { keepScratchInMemory } from './deployment/in-memory.js';
import { prelink } from './deployment/prelink.js';
import { packageOf } from './hl7.js';
import { script, using } from './script.js';

/** The package whose examples PolicyTest judges: a .tgz, or the folder that has its package.json. */
const POLICY = resolve(process.env.POLICY_PACKAGE ?? join(ROOT, 'examples/policy'));

/** The server reads a package as it is, and HAPI is given its files. */
async function policyArguments({ url, folder }: Deployment): Promise<string[]> {
  const isPacked = POLICY.endsWith('.tgz');
  if (isPacked) await extract({ file: POLICY, cwd: folder });
  const files = isPacked ? join(folder, 'package') : POLICY;
  return [`-Dpolicy.server=${url}/fhir`, `-Dpolicy.package=${files}`];
}

/** The authority is that of the samples' patients. */
async function withFeed(): Promise<Options> {
  return { settings: { MLLP_PORT: String(await freePort()), PATIENT_AUTHORITY_OID: '2.999.6' } };
}

async function maven(servers: Deployment[], withPolicy: Deployment): Promise<void> {
  const args = ['--batch-mode', '--no-transfer-progress', 'test'];
  args.push(`-Dservers=${servers.map(({ url }) => `${url}/fhir`).join()}`);
  args.push(`-Dfeeds=${servers.map(({ settings }) => settings.MLLP_PORT).join()}`);
  for (const release of ['stu3', 'r4', 'r4b', 'xver'] as const)
    args.push(`-Dexamples.${release}=${await packageOf(release)}`);
  args.push(...(await policyArguments(withPolicy)), `-Dcli=${await prelink(withPolicy.folder)}`);
  // Any further arguments are Maven's, as in -Dtest=MhdTest.
  args.push(...process.argv.slice(2));
  const child = spawn('mvn', args, { cwd: join(ROOT, 'test/interop'), stdio: 'inherit' });
  const [status] = (await once(child, 'exit').catch((error: unknown) => {
    throw new Error('These tests need Maven and Java 17.', { cause: error });
  })) as [number | null];
  if (status !== 0) throw new Error('The tests with HAPI and IPF failed.');
}

tuneForBriefRuns();
keepScratchInMemory();

await script(() =>
  using(withFeed().then(startStandalone), (standalone) =>
    using(withFeed().then(startWholeCluster), (cluster) =>
      using(startStandalone({ settings: { POLICY_DIR: POLICY } }), (withPolicy) =>
        maven([standalone, cluster], withPolicy),
      ),
    ),
  ),
);
