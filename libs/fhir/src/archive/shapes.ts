import { Dialect } from '../releases/dialect.js';
import { DIALECTS } from '../releases/releases.js';
import { BALLOTS } from '../releases/tables/ballots.js';
import { DSTU1 } from '../releases/tables/dstu1.js';

/** What a file can be written in. */
export const TARGETS = { dstu1: new Dialect(DSTU1), ...DIALECTS };

export type Target = keyof typeof TARGETS;

const DRAFTS = new Map(BALLOTS.map((mapping) => [mapping.schema.name, new Dialect(mapping)]));

/** Few archives say that they are in a draft, so those near the stated release are tried after it. */
const NEAR: Readonly<Record<string, string[]>> = {
  dstu1: [...DRAFTS.keys()],
  dstu2: ['0.5.0', '1.4.0', '1.6.0'],
  stu3: ['1.6.0', '1.4.0', '3.3.0', '3.5.0'],
  r4: ['3.5.0', '3.3.0'],
};

/** What a file can be read in. */
export const SOURCES: ReadonlyMap<string, Dialect> = new Map([
  ...Object.entries(TARGETS),
  ...DRAFTS,
]);

export function draftsNear(source: string): Dialect[] {
  return (NEAR[source] ?? []).flatMap((name) => DRAFTS.get(name) ?? []);
}
