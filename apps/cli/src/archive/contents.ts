import { TOPICS } from '#documents';
import { DEAD_LETTERS } from '#messaging';
import { counted } from '../maintenance/words.js';

/** How far others have read the public topics is their own affair, and the last two die with a request. */
const LEFT_BEHIND = ['document-events', 'delivery-events', 'inquiries', 'findings'];

/** The topics whose messages are work that a service owes. A new topic is one, unless it is listed above. */
export const CARRIED_TOPICS = Object.values(TOPICS)
  .map(({ name }) => name)
  .filter((name) => !LEFT_BEHIND.includes(name));

/** How much an export holds. */
export class Tally {
  rows = 0;
  blobs = 0;
  private messages = 0;
  private deadLetters = 0;

  addMessages(topic: string, count: number): void {
    this[topic === DEAD_LETTERS ? 'deadLetters' : 'messages'] += count;
  }

  toString(): string {
    return (
      `${counted(this.rows, 'row')}, ${counted(this.blobs, 'blob')}, ` +
      `${counted(this.messages, 'unconsumed message')} and ${counted(this.deadLetters, 'dead letter')}`
    );
  }
}
