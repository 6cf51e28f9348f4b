// The results of `npm run bench`, with their ratios.
import type { Report } from './compare.js';
import { CLIENTS } from './load.js';
import { printTable, ratio, type Row } from './output.js';
import { total, type Usage } from './processes.js';
import { OPERATIONS, type OperationName } from './rounds.js';

export type Reports = Record<string, Report>;

export const PEER = 'peer';

export function guardedName(setup: string): string {
  return `${setup} with access control`;
}

/** Each server's figures over the peer's, and with access control over its own without. */
export function ratiosOf(reports: Reports): Record<string, Record<string, Ratios | undefined>> {
  return Object.fromEntries(
    Object.keys(reports)
      .filter((name) => name !== PEER)
      .map((name) => {
        const open = Object.keys(reports).find((other) => guardedName(other) === name);
        const over = (base = ''): Ratios | undefined => between(reports[name], reports[base]);
        return [name, { overPeer: over(PEER), overNoAccessControl: over(open) }];
      }),
  );
}

type Ratios = Partial<Record<OperationName | 'memory', number>> & {
  /** Of median times, so that less is better. */
  timeAlone: Partial<Record<OperationName, number>>;
};

function between(own?: Report, base?: Report): Ratios | undefined {
  if (!own || !base) return undefined;
  const each = (figure: (report: Report, name: OperationName) => number): Ratios['timeAlone'] =>
    Object.fromEntries(
      OPERATIONS.map((name) => [name, ratio(figure(own, name), figure(base, name))]),
    );
  return {
    ...each((report, name) => report[name].perSecond),
    memory: ratio(total(memoryOf(own)), total(memoryOf(base))),
    timeAlone: each(({ alone }, name) => alone[name].p50Ms),
  };
}

function memoryOf(report: Report): Usage {
  const all = OPERATIONS.map((name) => report[name].mebibytes);
  return all.sort((a, b) => total(b) - total(a))[0] ?? {};
}

export function printReports(reports: Reports): void {
  const ratios = ratiosOf(reports);
  const table = (title: string, rowsOf: (report: Report, server: string) => Row[]): void =>
    printTable(
      title,
      Object.entries(reports).flatMap(([server, report]) =>
        rowsOf(report, server).map((row) => ({ server, ...row })),
      ),
    );

  table(`${CLIENTS} clients`, (report, server) =>
    OPERATIONS.map((operation) => {
      const { perSecond, range, p50Ms, p99Ms, settleMs } = report[operation];
      return {
        operation,
        'per second': perSecond,
        slowest: range[0],
        fastest: range[1],
        'p50 ms': p50Ms,
        'p99 ms': p99Ms,
        'ms to settle': server === PEER ? undefined : settleMs,
        '× peer': ratios[server]?.overPeer?.[operation],
        '× no access control': ratios[server]?.overNoAccessControl?.[operation],
        'with patients’ tokens': report.asPatient?.[operation]?.perSecond,
      };
    }),
  );
  table('One client', ({ alone }, server) =>
    OPERATIONS.map((operation) => ({
      operation,
      'p50 ms': alone[operation].p50Ms,
      'p99 ms': alone[operation].p99Ms,
      '× peer’s time': ratios[server]?.overPeer?.timeAlone[operation],
    })),
  );
  table('From submit to webhook, at half the peak rate', ({ atHalfRate: half }) =>
    (half ? [half] : []).map(({ perSecond, p50Ms, webhookP50Ms }) => ({
      'per second': perSecond,
      'submit p50 ms': p50Ms,
      'webhook p50 ms': webhookP50Ms,
      ratio: ratio(webhookP50Ms, p50Ms),
    })),
  );
  table('Memory, streaming and start-up', (report, server) => [
    {
      MiB: total(memoryOf(report)) || undefined,
      '× peer': ratios[server]?.overPeer?.memory,
      'stream in, s': report.stream?.inSeconds,
      'out, s': report.stream?.outSeconds,
      'start, s': report.startSeconds,
    },
  ]);
  table('By process', (report) =>
    Object.entries(memoryOf(report)).map(([process, MiB]) => ({
      process,
      MiB,
      ...Object.fromEntries(
        OPERATIONS.map((name) => [`CPU ms a ${name}`, report[name].cpuMs[process]]),
      ),
      'idle, % of a core': report.idleCpuPercent?.[process],
    })),
  );
}
