import type { Exchange } from '#client';
import { exitCodeFor, explanation, stopsEverything } from '../client/explanation.js';
import { Failure } from '../maintenance/failure.js';
import { onInterruption } from '../terminal/interruption.js';
import { remark } from '../terminal/output.js';
import { AwaitsParent, nextOf } from './documents/relations.js';
import { submitSet, type Sending } from './documents/set.js';
import { examine, type Examined, type Source } from './files/source.js';
import type { SubmitOptions } from './options.js';
import type { Filed, Left, Outcome, Warn } from './outcome.js';
import { persist } from './persist.js';
import { flagsForDocuments, plan, type Job } from './plan.js';
import { Report } from './report.js';
import { submitResource } from './resource.js';

const RESUME = 'To resume, run the same command again. Nothing will be sent twice.';

export async function submit(
  exchange: Exchange,
  paths: string[],
  options: SubmitOptions,
): Promise<void> {
  const { jobs, left } = await plan(paths, options);
  if (jobs.length === 0 && left.length === 0) throw new Failure('There is no file to submit.');
  // A wrong address is told at once, and is not sent a document.
  await exchange.publicBase();

  const report = new Report(jobs.flat().length + left.length, options.json);
  await report.add(left);
  const run = new Run(exchange, options, report);
  await onInterruption(
    () => remark(`Interrupted. ${RESUME}`),
    () => run.through(jobs),
  );
  await report.end();
  if (run.stoppedBy) remark(RESUME);
  if (run.stoppedBy) process.exitCode = exitCodeFor(run.stoppedBy);
  else if (report.hasFailures || jobs.length === 0) process.exitCode = 1;
}

/** Sends one submission at a time, since a later one may refer to an earlier. */
class Run {
  stoppedBy?: unknown;

  constructor(
    private readonly exchange: Exchange,
    private readonly options: SubmitOptions,
    private readonly report: Report,
  ) {}

  async through(jobs: Job[]): Promise<void> {
    const waiting = new Map<AwaitsParent, Job>();
    for (const job of jobs) {
      const awaited = await this.attempt(job, jobs.length > 1);
      if (awaited) waiting.set(awaited, job);
    }
    for (let next; (next = nextOf([...waiting.keys()])); waiting.delete(next))
      await this.attempt(waiting.get(next) as Job, false);
  }

  /** Reports on a job, unless it is to wait for the others. */
  private async attempt(job: Job, mayWait: boolean): Promise<AwaitsParent | undefined> {
    const warnings = new Set<string>();
    const each = (left: Left): Left[] => job.map(() => left);
    let results: (Filed | Left)[] = each({ result: 'untried', reasons: [] });
    try {
      if (!this.stoppedBy) {
        this.report.begin(job[0].path);
        const files = await Promise.all(job.map((source) => this.examined(source)));
        const warn: Warn = (warning) => void warnings.add(warning);
        const sending = { options: this.options, created: new Date().toISOString(), mayWait, warn };
        results = await persist(this.options.retries, () => this.send(files, sending));
      }
    } catch (error) {
      if (error instanceof AwaitsParent) return error;
      if (stopsEverything(error)) this.stoppedBy = error;
      results = each({ result: 'failed', reasons: explanation(error) });
    }
    const said = warnings.size > 0 ? [...warnings] : undefined;
    await this.report.add(
      results.map((result, i): Outcome => ({
        file: job[i]?.path ?? '',
        ...result,
        warnings: said,
      })),
    );
    return undefined;
  }

  private async examined(source: Source | Examined): Promise<Examined> {
    return 'kind' in source ? source : examine(source, this.options.plain);
  }

  private async send(files: Examined[], sending: Sending): Promise<Filed[]> {
    const { exchange } = this;
    const { options, warn } = sending;
    const [first] = files;
    if (first?.kind !== 'resource') return submitSet(exchange, files, sending);
    const flags = flagsForDocuments(options);
    if (flags.length > 0) warn(`It is FHIR, and is sent as it is, without ${flags.join(' or ')}.`);
    return [await submitResource(exchange, first, options, warn)];
  }
}
