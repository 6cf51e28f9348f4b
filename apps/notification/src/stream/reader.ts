import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { quote, Refusal, Unavailable, where } from '#documents';
import { Store } from '#storage';
import { Journal } from './journal.js';
import { LOG, pageId, type Logged } from './log.js';

/** The id of the place before the oldest event that is kept. */
export const BEGINNING = '0';

/** The place after the event `id`: `skip` events into a page. */
export interface Position {
  id: string;
  page: number;
  skip: number;
}

/** Reads the log, a page at a time and only as fast as it is asked to. */
@Injectable()
export class LogReader {
  constructor(
    private readonly store: Store,
    private readonly journal: Journal,
  ) {}

  /** The place after an event. Without one, the end of the log. */
  async positionAfter(id: string | undefined): Promise<Position> {
    if (id === undefined) {
      const last = await this.journal.lastPage();
      return {
        id: last?.value.events.at(-1)?.notice.id ?? BEGINNING,
        page: Number(last?.id ?? 0) + 1,
        skip: 0,
      };
    }
    if (id === BEGINNING) {
      const [first] = await this.store.find(LOG, { limit: 1 });
      return { id, page: Number(first?.id ?? 1), skip: 0 };
    }
    // The reader may have the id from a webhook, which can be quicker than the log.
    const position =
      (await this.find(id)) ?? (await this.journal.write().then(() => this.find(id)));
    if (position) return position;
    const message =
      `The event ${quote(id)} is unknown, or older than CARTULARY_EVENT_RETENTION, so events may have been missed. ` +
      `Resume from ${BEGINNING} for all that are kept, and see /api/deliveries for the rest.`;
    throw Refusal.of('gone', 'not-found', message, 'Last-Event-ID');
  }

  /** The events from a place on, for ever. It ends if the next have been trimmed: it skips none. */
  async *pagesFrom(start: Position, signal: AbortSignal): AsyncGenerator<Logged[]> {
    for (let { page, skip } = start; ; page++, skip = 0) {
      await this.journal.reach(page, signal);
      const events = await this.read(page, signal);
      if (!events) return;
      yield events.slice(skip);
      // SQLite answers at once, so a long replay would otherwise keep the process to itself.
      await nextTurn(undefined, { signal });
    }
  }

  private async find(id: string): Promise<Position | undefined> {
    const [row] = await this.store.find(LOG, { filter: where.term('event', [id]), limit: 1 });
    const skip = (row?.value.events.findIndex(({ notice }) => notice.id === id) ?? 0) + 1;
    return row && { id, page: Number(row.id), skip };
  }

  /** An outage is waited out, since a browser that is refused does not try again. */
  private async read(page: number, signal: AbortSignal): Promise<Logged[] | undefined> {
    for (;;) {
      try {
        return (await this.store.get(LOG, pageId(page)))?.value.events;
      } catch (error) {
        if (!(error instanceof Unavailable)) throw error;
        await sleep(1000, undefined, { signal });
      }
    }
  }
}
