// What processes use, as Linux reports it. Elsewhere they are reported to use nothing.
import { readdirSync, readFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';

/** Process ids by a name for them. Each stands for its descendants too. */
export type Processes = Record<string, number[]>;

/** A figure for each name. */
export type Usage = Record<string, number>;

const QUIET_WINDOW_MS = 250;
const QUIET_WITHIN_MS = 5000;

export function cpuSeconds(processes: Processes): Usage {
  return sumOver(processes, (pid) => {
    // Its own time and that of its children that have ended, in hundredths of a second.
    const times = statOf(pid).slice(11, 15);
    return times.reduce((sum, ticks) => sum + Number(ticks), 0) / 100;
  });
}

/** Resident memory. A page that several processes share, as PostgreSQL's do, counts once in all. */
export function mebibytes(processes: Processes): Usage {
  return sumOver(
    processes,
    (pid) => Number(/^Pss:\s*(\d+)/m.exec(read(`${pid}/smaps_rollup`))?.[1] ?? 0) / 1024,
  );
}

export function total(usage: Usage): number {
  return Object.values(usage).reduce((sum, value) => sum + value, 0);
}

export function mapUsage(usage: Usage, change: (value: number, name: string) => number): Usage {
  return Object.fromEntries(
    Object.entries(usage).map(([name, value]) => [name, change(value, name)]),
  );
}

/** Waits for what one server does after its round, so that this does not fall into the next one's. */
export async function quiet(): Promise<void> {
  const idleMs = (): number => cpus().reduce((sum, { times }) => sum + times.idle, 0);
  for (const deadline = Date.now() + QUIET_WITHIN_MS; Date.now() < deadline;) {
    const before = idleMs();
    await sleep(QUIET_WINDOW_MS);
    if (idleMs() - before > (cpus().length - 0.3) * QUIET_WINDOW_MS) return;
  }
  console.error('The machine is still busy, which may slow the next round.');
}

function sumOver(processes: Processes, measure: (pid: number) => number): Usage {
  const all = process.platform === 'linux' ? readdirSync('/proc').map(Number).filter(Boolean) : [];
  const parents = new Map(all.map((pid) => [pid, Number(statOf(pid)[1])]));
  const withChildren = (pid: number): number =>
    all
      .filter((other) => parents.get(other) === pid)
      .reduce((sum, child) => sum + withChildren(child), measure(pid));
  return Object.fromEntries(
    Object.entries(processes).map(([name, pids]) => [
      name,
      pids.reduce((sum, pid) => sum + withChildren(pid), 0),
    ]),
  );
}

/** The fields that follow its name. */
function statOf(pid: number): string[] {
  return read(`${pid}/stat`).split(') ').at(-1)?.split(' ') ?? [];
}

/** A process may end at any moment. */
function read(file: string): string {
  try {
    return readFileSync(`/proc/${file}`, 'utf8');
  } catch {
    return '';
  }
}
