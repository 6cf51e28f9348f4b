import { median, percentile, type Load } from './load.js';
import { cpuSeconds, mapUsage, mebibytes, quiet, total, type Usage } from './processes.js';
import type { Subject } from './subject.js';

export const OPERATIONS = ['submit', 'search', 'fetch'] as const;

export type OperationName = (typeof OPERATIONS)[number];

export interface Measured {
  perSecond: number;
  /** The slowest and the fastest round. */
  range: [number, number];
  p50Ms: number;
  p99Ms: number;
  /** From the last answer until the last webhook and audit line. The rate counts this time too. */
  settleMs: number;
  /** The median from sending a set to its webhook's arrival. */
  webhookP50Ms?: number;
  /** Processor time for each request, by process. */
  cpuMs: Usage;
  /** Memory as the round that used most of it ended, by process. */
  mebibytes: Usage;
}

export interface Round {
  durations: number[];
  toWebhook: number[];
  perSecond: number;
  settleMs: number;
  cpuSeconds: Usage;
  mebibytes: Usage;
}

/** A rise of less than this is taken for noise. */
const RISE = 1.03;
const LEVEL_WINDOWS = 2;

/** The clock runs until the server has settled, so that work left in a queue counts against its rate. */
export async function round(
  subject: Subject,
  load: Load,
  operation: OperationName,
  asPatient = false,
): Promise<Round> {
  await quiet();
  const before = cpuSeconds(subject.processes);
  const started = performance.now();
  const durations = await load((_sequence, due) =>
    operation === 'submit' ? subject.submit(due) : subject[operation](asPatient),
  );
  const answered = performance.now();
  const toWebhook = await subject.settle();
  const settled = performance.now();
  return {
    durations,
    toWebhook,
    perSecond: (1000 * durations.length) / (settled - started),
    settleMs: settled - answered,
    cpuSeconds: mapUsage(cpuSeconds(subject.processes), (now, name) => now - (before[name] ?? 0)),
    mebibytes: mebibytes(subject.processes),
  };
}

/** The subjects take turns, in an order that reverses, so that the machine's moods fall on all alike. */
export async function alternate<Own extends Subject>(
  step: string,
  subjects: readonly Own[],
  rounds: number,
  play: (subject: Own) => Promise<Round>,
): Promise<Map<Subject, Measured>> {
  const played = new Map(subjects.map((subject): [Own, Round[]] => [subject, []]));
  for (let i = 0; i < rounds; i++) {
    for (const subject of i % 2 === 0 ? subjects : subjects.toReversed()) {
      const result = await play(subject);
      played.get(subject)?.push(result);
      const figures = `${Math.round(result.perSecond)}/s, p50 ${median(result.durations).toFixed(1)} ms`;
      console.error(`${step}, round ${i + 1} of ${rounds}: ${subject.name}: ${figures}`);
    }
  }
  return new Map([...played].map(([subject, results]) => [subject, summary(results)]));
}

/** Runs every operation until none of their rates is rising, and for `seconds` at least. */
export async function warm(subject: Subject, load: Load, seconds = 0): Promise<void> {
  const end = Date.now() + seconds * 1000;
  const best = { submit: 0, search: 0, fetch: 0 };
  for (let level = 0; level < LEVEL_WINDOWS || Date.now() < end; level++) {
    const rates: string[] = [];
    for (const operation of OPERATIONS) {
      const { perSecond } = await round(subject, load, operation);
      if (perSecond > best[operation] * RISE) level = -1;
      best[operation] = Math.max(best[operation], perSecond);
      rates.push(`${operation} ${Math.round(perSecond)}/s`);
    }
    console.error(`warming: ${subject.name}: ${rates.join(', ')}`);
  }
}

function summary(rounds: Round[]): Measured {
  const rates = rounds.map(({ perSecond }) => perSecond);
  const durations = rounds.flatMap((own) => own.durations);
  const toWebhook = rounds.flatMap((own) => own.toWebhook);
  const [largest = {}] = rounds.map((own) => own.mebibytes).sort((a, b) => total(b) - total(a));
  const secondsOf = (name: string): number =>
    rounds.reduce((sum, own) => sum + (own.cpuSeconds[name] ?? 0), 0);
  return {
    perSecond: median(rates),
    range: [Math.min(...rates), Math.max(...rates)],
    p50Ms: median(durations),
    p99Ms: percentile(durations, 0.99),
    settleMs: median(rounds.map(({ settleMs }) => settleMs)),
    ...(toWebhook.length > 0 && { webhookP50Ms: median(toWebhook) }),
    cpuMs: mapUsage(largest, (_size, name) => (1000 * secondsOf(name)) / durations.length),
    mebibytes: largest,
  };
}
