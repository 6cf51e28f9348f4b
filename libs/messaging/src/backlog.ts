import type { Message } from './bus.js';
import type { DeadLetter } from './dead-letters.js';

/** Is given a long list a part at a time, in order. The next part waits for its promise. */
export type Visitor<Item> = (items: Item[]) => Promise<void>;

/** What a bus still holds, as an operator reaches it: from outside the servers, consuming nothing. */
export abstract class Backlog {
  /** The groups that are consuming now, where the bus can tell. */
  abstract activeGroups(): Promise<string[]>;

  /**
   * The messages that some group has yet to handle, in order for each key. With no group on record
   * that is all of them. It may include some that were handled just before a crash.
   */
  abstract unconsumed(topic: string, visit: Visitor<Message>): Promise<void>;

  /** The dead letters that are there now. Those set aside meanwhile are left out. */
  abstract deadLetters(visit: Visitor<DeadLetter>): Promise<void>;

  /** Sends each letter again to the group that set it aside, and takes it off the list. */
  abstract replay(letters: readonly DeadLetter[]): Promise<void>;

  abstract discard(letters: readonly DeadLetter[]): Promise<void>;

  /** Deletes every message of every topic. */
  abstract clear(): Promise<void>;

  abstract close(): Promise<void>;
}
