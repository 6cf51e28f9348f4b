// The measurements of `npm run bench`, in order.
import { setTimeout as sleep } from 'node:timers/promises';
import { Exchange } from './exchange.js';
import { forSeconds, paced } from './load.js';
import { cpuSeconds, mapUsage, quiet, type Usage } from './processes.js';
import { alternate, OPERATIONS, round, warm, type Measured, type OperationName } from './rounds.js';
import type { Subject } from './subject.js';

export interface Plan {
  seconds: number;
  rounds: number;
  patients: number;
  streamMebibytes: number;
  /** How long the peer is warmed at least. */
  peerWarmUp: number;
}

export type Report = Record<OperationName, Measured> & {
  alone: Record<OperationName, Measured>;
  /** Submissions on a timetable, at half of the rate above. */
  atHalfRate?: Measured;
  asPatient?: Partial<Record<OperationName, Measured>>;
  stream?: { inSeconds: number; outSeconds: number };
  idleCpuPercent?: Usage;
  startSeconds?: number;
};

export async function compare(subjects: Subject[], plan: Plan): Promise<Map<Subject, Report>> {
  const { seconds, rounds } = plan;
  const ours = subjects.filter((subject) => subject instanceof Exchange);
  const guarded = ours.filter(({ hasAccessControl }) => hasAccessControl);
  const reports = new Map(subjects.map((subject) => [subject, { alone: {} } as Report]));
  const reportOf = (subject: Subject): Report => reports.get(subject) as Report;
  // A figure that rests on latency alone needs less time than a rate.
  const [all, one] = [forSeconds(seconds), forSeconds(seconds / 4, 1)];

  for (const subject of subjects) {
    console.error(`${subject.name}: storing the sets of ${plan.patients} patients`);
    await subject.prepare();
    await subject.fill(plan.patients);
    await warm(subject, forSeconds(seconds / 2), subject instanceof Exchange ? 0 : plan.peerWarmUp);
  }

  for (const name of OPERATIONS) {
    const busy = await alternate(name, subjects, rounds, (own) => round(own, all, name));
    for (const [subject, measured] of busy) reportOf(subject)[name] = measured;
    const alone = await alternate(`${name} alone`, subjects, rounds, (own) =>
      round(own, one, name),
    );
    for (const [subject, measured] of alone) reportOf(subject).alone[name] = measured;
    if (name === 'submit') continue;
    const confined = await alternate(`${name} as a patient`, guarded, rounds, (own) =>
      round(own, forSeconds(seconds / 2), name, true),
    );
    for (const [subject, measured] of confined)
      (reportOf(subject).asPatient ??= {})[name] = measured;
  }

  const halved = await alternate('submit at half rate', ours, rounds, (own) =>
    round(own, paced(seconds / 2, reportOf(own).submit.perSecond / 2), 'submit'),
  );
  for (const [subject, measured] of halved) reportOf(subject).atHalfRate = measured;

  for (const subject of subjects) {
    console.error(`${subject.name}: streaming ${plan.streamMebibytes} MiB`);
    await quiet();
    reportOf(subject).stream = await subject
      .stream(plan.streamMebibytes)
      .catch((error: unknown) => {
        // A peer may have a lower limit, which is no reason to lose the rest.
        if (subject instanceof Exchange) throw error;
        console.error((error as Error).message);
        return undefined;
      });
  }

  console.error('idling');
  await Promise.all(
    ours.map(async (own) => (reportOf(own).idleCpuPercent = await idleCpu(own, seconds))),
  );
  for (const exchange of ours) {
    console.error(`${exchange.name}: starting again`);
    await quiet();
    reportOf(exchange).startSeconds = await exchange.restart();
  }
  return reports;
}

/** The share of one core, in percent, that each process uses with nothing to do. */
async function idleCpu({ processes }: Subject, seconds: number): Promise<Usage> {
  // Let the compiler and the garbage collector finish with what came before.
  await sleep(seconds * 1000);
  const before = cpuSeconds(processes);
  await sleep(seconds * 1000);
  return mapUsage(
    cpuSeconds(processes),
    (now, name) => (100 * (now - (before[name] ?? 0))) / seconds,
  );
}
