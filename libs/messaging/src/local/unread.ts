import { scan, type Store } from '#storage';
import { logOf } from './collections.js';

/** A message may be several megabytes. */
const PAGE = 20;

/**
 * Counts the messages of a topic that lie beyond a position. The store cannot count a range, so the
 * ids are remembered: however long a backlog lasts, each of its messages is read only once.
 */
export class Unread {
  private ids: string[] = [];

  constructor(
    private readonly store: Store,
    private readonly topic: string,
  ) {}

  /** The position must never move back. */
  async after(position: string): Promise<number> {
    this.ids = this.ids.filter((id) => id > position);
    const last = (): string => this.ids.at(-1) ?? position;
    for await (const rows of scan(this.store, logOf(this.topic), { after: [last()], limit: PAGE }))
      // Another count may have come this way meanwhile.
      for (const { id } of rows) if (id > last()) this.ids.push(id);
    return this.ids.length;
  }
}
