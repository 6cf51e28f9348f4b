import type { Collection, Store } from '#storage';
import type { Message } from '../bus.js';

export interface Entry {
  id: string;
  value: Message;
}

const BATCH = 200;
/** Past this, what a follower has yet to handle waits in the store alone. */
const MAX_HELD_LENGTH = 4 * 1024 * 1024;

/** What one follower reads of a topic. While it keeps up, it is given new messages from memory. */
export class Feed {
  /** All that has been appended since the store was last read to its end. Absent while behind. */
  private held?: Entry[];
  private length = 0;

  constructor(
    private readonly store: Store,
    private readonly log: Collection<Message>,
  ) {}

  /** Call it for each entry, in order, once that is durable. */
  add(entry: Entry): void {
    this.length += entry.value.value.length;
    if (this.length > MAX_HELD_LENGTH) this.held = undefined;
    this.held?.push(entry);
  }

  async after(position: string): Promise<Entry[]> {
    if (this.held) {
      this.held = this.held.filter(({ id }) => id > position);
      this.length = this.held.reduce((sum, { value }) => sum + value.value.length, 0);
      return this.held.slice(0, BATCH);
    }
    // Holding begins before the read, so that nothing can fall between the two.
    [this.held, this.length] = [[], 0];
    let isAtEnd = false;
    try {
      const rows = await this.store.find(this.log, { after: [position], limit: BATCH });
      isAtEnd = rows.length === 0;
      return rows;
    } finally {
      if (!isAtEnd) this.held = undefined;
    }
  }
}
