// `npm run bench`: submissions, searches and fetches a second, on each set-up and on any other server.
import { Command, InvalidArgumentError } from 'commander';
import { script, using, wholeNumber } from '../script.js';
import { Client } from './client.js';
import { compare, type Plan } from './compare.js';
import { CLIENTS } from './load.js';
import { machine, printJson } from './output.js';
import { mebibytes, total } from './processes.js';
import { guardedName, PEER, printReports, ratiosOf } from './report.js';
import { onlyOption, SETUPS, Stage, type Setup } from './stage.js';
import { Subject } from './subject.js';
import { PATIENTS } from './workload.js';

interface Options extends Plan {
  only?: Setup;
  peer?: string;
  peerPid?: number[];
  access: boolean;
  json?: boolean;
}

const { only, peer, peerPid, access, json, ...plan } = new Command('npm run bench --')
  .addOption(onlyOption())
  .option(
    '--peer <url>',
    'The base of a FHIR R4 server to compare with. It keeps what it is sent.',
    httpUrl,
  )
  .option('--peer-pid <ids...>', 'Its processes and its database’s, for their memory.', processIds)
  .option('--peer-warm-up <seconds>', 'How long it is warmed at least.', wholeNumber, 360)
  .option('--seconds <count>', 'How long a round lasts.', wholeNumber, 10)
  .option('--rounds <count>', 'How often the servers take turns.', wholeNumber, 3)
  .option('--patients <count>', 'How many patients are searched for.', wholeNumber, PATIENTS)
  .option('--stream-mebibytes <count>', 'The size of the streamed document.', wholeNumber, 100)
  .option('--no-access', 'Leave out the servers with access control.')
  .option('--json', 'Print the results as JSON.')
  .parse()
  .opts<Options>();

function httpUrl(text: string): string {
  if (/^https?:$/.test(URL.parse(text)?.protocol ?? '')) return text;
  throw new InvalidArgumentError('It must be a URL, as in http://127.0.0.1:8080/fhir.');
}

function processIds(text: string, earlier: number[] = []): number[] {
  const pid = wholeNumber(text);
  if (total(mebibytes({ [PEER]: [pid] })) > 0) return [...earlier, pid];
  throw new InvalidArgumentError('No such process is running here, or its memory may not be read.');
}

/** Asked first, so that a wrong address is not found out only after minutes of loading. */
async function softwareAt(url: string): Promise<string> {
  const client = new Client(url);
  const statement = await client
    .call<{ fhirVersion?: string; software?: { name?: string; version?: string } } | undefined>(
      'GET',
      '/metadata',
    )
    .catch((error: unknown) => {
      throw new Error(
        `The peer at ${url} gives no CapabilityStatement: ${(error as Error).message}`,
      );
    })
    .finally(() => client.close());
  const { fhirVersion = 'of no stated release', software } = statement ?? {};
  if (!fhirVersion.startsWith('4.0'))
    throw new Error(`The peer speaks FHIR ${fhirVersion}, not R4.`);
  return [software?.name ?? 'An unnamed server', software?.version ?? []].flat().join(' ');
}

await script(async () => {
  if (peerPid && !peer) throw new Error('--peer-pid needs --peer.');
  const peerSoftware = peer && (await softwareAt(peer));
  const measured = await using(Promise.resolve(new Stage(plan.patients)), async (stage) => {
    const subjects: Subject[] = peer ? [new Subject(PEER, peer, plan.patients, peerPid)] : [];
    for (const setup of only ? [only] : SETUPS) {
      subjects.push(await stage.start(setup, setup));
      if (access) subjects.push(await stage.start(setup, guardedName(setup), true));
    }
    return compare(subjects, plan);
  });

  const reports = Object.fromEntries([...measured].map(([{ name }, report]) => [name, report]));
  if (json) {
    const about = { machine: machine(), clients: CLIENTS, ...plan, peerSoftware };
    printJson({ ...about, ...reports, ratios: ratiosOf(reports) });
  } else {
    console.log(`\n${plan.rounds} rounds of ${plan.seconds} s, on ${machine()}.`);
    if (peerSoftware) console.log(`The peer is ${peerSoftware}.`);
    printReports(reports);
  }
});
