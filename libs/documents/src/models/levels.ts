import type { Group } from './constraints.js';

/** The levels of metadata, from the least to the most. */
export const LEVELS = ['basic', 'minimal', 'comprehensive'] as const;

export type Level = (typeof LEVELS)[number];

export function meets(level: Level, floor: Level): boolean {
  return LEVELS.indexOf(level) >= LEVELS.indexOf(floor);
}

/** The constraints of a level, with those of the levels below it. */
export function groupsOf(level: Level): Group[] {
  return (['minimal', 'comprehensive'] as const).filter((group) => meets(level, group));
}
