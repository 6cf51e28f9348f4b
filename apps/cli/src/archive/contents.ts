import { TOPICS } from '#documents';
import { DEAD_LETTERS } from '#messaging';
import { counted } from '../maintenance/words.js';

const PUBLIC = [TOPICS.documentEvents.name, TOPICS.deliveryEvents.name];

/** The topics that the services consume. How far others have read the public ones is their own affair. */
export const INTERNAL_TOPICS = Object.values(TOPICS)
  .map(({ name }) => name)
  .filter((name) => !PUBLIC.includes(name));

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
