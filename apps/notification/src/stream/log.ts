// The log behind the event stream: events in one order, which is the same on every instance.
import { v7 as uuidv7 } from 'uuid';
import type { Collection, Transaction } from '#storage';
import type { Occurrence } from '../deliveries/delivery.js';

export type Logged = Pick<Occurrence, 'notice' | 'about'>;

export interface LogPage {
  time: number;
  events: Logged[];
}

/** Events that have committed, and have yet to be given their place. Ids begin with the time. */
export const UNLOGGED: Collection<Logged[]> = { name: 'unlogged' };

/** Pages are numbered from 1 without gaps. To insert the next is to win the right to write it. */
export const LOG: Collection<LogPage> = {
  name: 'log',
  keys: ['event'],
  index: ({ events }) => ({ terms: { event: events.map(({ notice }) => notice.id) } }),
};

/** About as much as a reader holds at once, however far behind it is. */
const PAGE_LENGTH = 128 * 1024;

export function pageId(number: number): string {
  return String(number).padStart(16, '0');
}

export function stageForLog(transaction: Transaction, occurrences: readonly Occurrence[]): void {
  for (const events of inPages(occurrences.map(({ notice, about }) => ({ notice, about }))))
    transaction.put(UNLOGGED, uuidv7(), events);
}

export function inPages(events: readonly Logged[]): Logged[][] {
  const pages: Logged[][] = [];
  let room = 0;
  for (const event of events) {
    if (room <= 0) {
      pages.push([]);
      room = PAGE_LENGTH;
    }
    pages.at(-1)?.push(event);
    room -= JSON.stringify(event).length;
  }
  return pages;
}
