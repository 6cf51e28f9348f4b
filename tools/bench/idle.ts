import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Instance } from '../deployment/deployment.js';

/** Linux reports a process's time in hundredths of a second, whatever the kernel's own tick. */
function cpuSeconds({ child }: Instance): number {
  const fields =
    readFileSync(`/proc/${child.pid ?? 0}/stat`, 'utf8')
      .split(') ')
      .at(-1)
      ?.split(' ') ?? [];
  return (Number(fields[11]) + Number(fields[12])) / 100;
}

/** The share of one core, in percent, that each process uses with nothing to do. Linux only. */
export async function idleCpu(
  instances: Instance[],
  seconds: number,
): Promise<Record<string, number>> {
  if (process.platform !== 'linux') return {};
  // Let the compiler and the garbage collector finish with what came before.
  await sleep(seconds * 1000);
  const before = instances.map(cpuSeconds);
  await sleep(seconds * 1000);
  return Object.fromEntries(
    instances.map((instance, i) => {
      const percent = ((cpuSeconds(instance) - (before[i] ?? 0)) / seconds) * 100;
      return [
        instance.services.length > 1 ? 'all services' : instance.services.join(),
        Number(percent.toFixed(1)),
      ];
    }),
  );
}
