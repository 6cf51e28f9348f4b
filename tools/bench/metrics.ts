import type { Deployment } from '../deployment/deployment.js';
import { bearer } from './client.js';

/** Sums the series of a counter that have a label of this value, or all of them. */
export type Counters = (name: string, labelValue?: string) => number;

/** A service's counters as they stand. One that has counted nothing yet may have no series. */
export async function countersOf(
  { instances }: Deployment,
  service: 'registry' | 'notification',
  token?: string,
): Promise<Counters> {
  const { port = 0 } = instances.find(({ services }) => services.includes(service)) ?? {};
  const response = await fetch(`http://127.0.0.1:${port}/metrics`, { headers: bearer(token) });
  const lines = (await response.text()).split('\n');
  return (name, labelValue) => {
    const metric = `cartulary_${name}_total`;
    if (!lines.includes(`# TYPE ${metric} counter`))
      throw new Error(`The ${service} has no counter ${metric}.`);
    return lines
      .filter((line) => line.startsWith(metric))
      .filter((line) => labelValue === undefined || line.includes(`="${labelValue}"`))
      .reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
  };
}
