import type { Collection } from '#storage';
import type { Message } from '../bus.js';

/** For each topic, the id of the last message that each group has handled. */
export const POSITIONS: Collection<Record<string, string>> = { name: 'positions' };

/**
 * Messages from another process, for the server to publish. Were that process to append them
 * itself, one could land behind a follower's position and never be seen.
 */
export const REPLAYS: Collection<Message> = { name: 'replays' };

/** A topic's messages. Each id is the time in microseconds, more or less. */
export function logOf(topic: string): Collection<Message> {
  return { name: topic };
}
