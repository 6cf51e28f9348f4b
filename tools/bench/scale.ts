// `npm run bench:scale`: what a fuller store, a longer record and a larger set add to the cost.
import { Command } from 'commander';
import { script, using, wholeNumber } from '../script.js';
import type { Exchange } from './exchange.js';
import { bytesStored } from './footprint.js';
import { forSeconds, median, timed, times } from './load.js';
import { machine, printJson, printTable, ratio, type Row } from './output.js';
import { quiet, total } from './processes.js';
import { alternate, round, type Measured } from './rounds.js';
import { onlyOption, SETUPS, Stage, type Setup } from './stage.js';
import { HITS, PATIENTS } from './workload.js';

const { only, sets, documents, rounds, seconds, json } = new Command('npm run bench:scale --')
  .addOption(onlyOption())
  .option(
    '--sets <count>',
    'How many the smaller store has. The larger has ten times as many.',
    wholeNumber,
    10_000,
  )
  .option(
    '--documents <count>',
    'How many the large set has. Ten such make the long record.',
    wholeNumber,
    1000,
  )
  .option('--rounds <count>', 'How often the two sizes take turns.', wholeNumber, 5)
  .option('--seconds <count>', 'How long a round of reads lasts.', wholeNumber, 4)
  .option('--json', 'Print the results as JSON.')
  .parse()
  .opts<
    { only?: Setup; json?: boolean } & Record<'sets' | 'documents' | 'rounds' | 'seconds', number>
  >();

const FACTOR = 10;
/** A set of a thousand documents of 16 KiB would be mostly a measure of its bytes. */
const SMALL_DOCUMENT_BYTES = 1024;
const PAGE = 50;

function compared(measure: string, small?: number, large?: number): Row {
  return { measure, small, large, ratio: ratio(large, small) };
}

async function fullerStore(small: Exchange, large: Exchange): Promise<Row[]> {
  const rows: Row[] = [];
  const memory = [0, 0];
  // Reads come first, and a round of writes adds a twentieth, so that the sizes stay near those stated.
  for (const name of ['search', 'fetch', 'submit'] as const) {
    const load = name === 'submit' ? times(Math.ceil(sets / 20)) : forSeconds(seconds);
    for (const exchange of [small, large]) await round(exchange, load, name);
    const results = await alternate(name, [small, large], rounds, (own) => round(own, load, name));
    const both = [...results.values()] as [Measured, Measured];
    rows.push(compared(`${name}, per second`, both[0].perSecond, both[1].perSecond));
    both.forEach(({ mebibytes }, i) => {
      // A cluster's servers are shared by the two, and hold what their caches are set to.
      const own = total({ ...mebibytes, MongoDB: 0, Kafka: 0 });
      memory[i] = Math.max(memory[i] ?? 0, own);
    });
  }
  return [...rows, compared('memory, MiB', ...memory)];
}

/** Ten sets of each size. The large ones go to one patient, whose record is then paged. */
async function largerSet(exchange: Exchange): Promise<Row[]> {
  const sizes = { short: Math.ceil(documents / FACTOR), long: documents };
  const durations = { short: [] as number[], long: [] as number[] };
  for (const patient of ['short', 'long'] as const) await exchange.register(patient);
  for (let i = 1; i <= FACTOR; i++) {
    console.error(`large sets, round ${i} of ${FACTOR}`);
    for (const patient of ['short', 'long'] as const) {
      await quiet();
      const submit = (): Promise<unknown> =>
        exchange.submitFor(patient, {
          documents: sizes[patient],
          documentBytes: SMALL_DOCUMENT_BYTES,
        });
      durations[patient].push(await timed(submit));
      await exchange.settle();
    }
  }
  const rows = [
    compared(
      `a set of ${sizes.short} and of ${sizes.long}, ms`,
      median(durations.short),
      median(durations.long),
    ),
  ];

  for (const query of [
    `status=current&_count=${PAGE}`,
    `status=current&_count=${PAGE}&_total=none`,
    `_sort=-date&_count=${PAGE}&_total=none`,
  ]) {
    console.error(`paging with ${query}`);
    const [first, last] = [[] as number[], [] as number[]];
    for (let i = 0; i < rounds; i++) {
      await quiet();
      const pages = await exchange.pageThrough('long', FACTOR * documents, query);
      const tenth = Math.ceil(pages.length / 10);
      first.push(...pages.slice(0, tenth));
      last.push(...pages.slice(-tenth));
    }
    rows.push(compared(`first and last pages of ${query}, ms`, median(first), median(last)));
  }
  return rows;
}

async function measure(setup: Setup, stage: Stage): Promise<Row[]> {
  const patients = Math.ceil(sets / HITS);
  const [small, large] = [await stage.start(setup, 'small'), await stage.start(setup, 'large')];
  for (const exchange of [small, large]) await exchange.prepare();
  for (let i = 1; i <= FACTOR; i++) {
    console.error(`${setup}: storing ${i * patients * HITS} of ${FACTOR * patients * HITS} sets`);
    await large.fill(patients);
  }
  // Last, so that it does not go cold while the other fills.
  await small.fill(patients);
  const stored = await bytesStored(large.deployment);
  const footprint = Object.entries(stored).map(([place, bytes]) => ({
    measure: `KiB a set in ${place}`,
    large: bytes / 1024 / (FACTOR * patients * HITS),
  }));
  return [...(await fullerStore(small, large)), ...(await largerSet(small)), ...footprint];
}

await script(async () => {
  const results: Partial<Record<Setup, Row[]>> = {};
  for (const setup of only ? [only] : SETUPS)
    results[setup] = await using(Promise.resolve(new Stage(Math.min(PATIENTS, sets))), (stage) =>
      measure(setup, stage),
    );
  if (json) printJson({ machine: machine(), sets, documents, rounds, seconds, ...results });
  else
    for (const [setup, rows] of Object.entries(results))
      printTable(`${setup}, with ${sets} and ${FACTOR * sets} sets, on ${machine()}`, rows);
});
