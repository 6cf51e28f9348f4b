import { BaseSequencer } from 'vitest/node';

/** The longest files of the faults and of operations, longest first. */
const LONGEST = [
  ...['faults/cluster', 'faults/outages', 'faults/standalone', 'faults/full-disk'],
  ...['operations/limits', 'access/access', 'operations/fuzz', 'operations/upkeep'],
  ...['operations/transfer', 'operations/import', 'operations/mail', 'operations/notifying'],
];

function rankOf({ moduleId }) {
  const rank = LONGEST.findIndex((name) => moduleId.endsWith(`/test/${name}.test.ts`));
  return rank < 0 ? LONGEST.length : rank;
}

/**
 * A long file that starts late runs on alone, with the other workers idle. In a fresh clone vitest
 * can only guess a file's length from its size.
 */
export class LongestFirst extends BaseSequencer {
  async sort(files) {
    return (await super.sort(files)).toSorted((a, b) => rankOf(a) - rankOf(b));
  }
}
