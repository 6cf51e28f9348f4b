import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  Injectable,
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
} from '@nestjs/common';
import { Periodic } from '#messaging';
import { Clock, Logger, Settings } from '#platform';
import { Store, WriteConflict, type Row, type Write } from '#storage';
import { Deliveries } from '../deliveries/deliveries.js';
import { inPages, LOG, pageId, UNLOGGED, type LogPage } from './log.js';

/** Events gather for a moment, so that many share a page and a commit. */
const GATHER_MS = { quiet: 25, busy: 200 };
/** So many commits in one page mean that they are coming fast. */
const BUSY_FROM = 8;
const BATCH = 100;
/** The sweep finds what a crash left unlogged. */
const SWEEP_MS = 5000;
/** How often an instance with readers looks for the pages that others have written. */
const WATCH_MS = 200;

/** Writes the log, trims it, and tells readers when it has grown. */
@Injectable()
export class Journal implements OnApplicationBootstrap, OnApplicationShutdown {
  private readonly growth = new EventEmitter().setMaxListeners(0);
  private readonly chores: Periodic[];
  /** The highest page that this instance knows of. */
  private newest = 0;
  private isBusy = false;

  constructor(
    private readonly store: Store,
    private readonly settings: Settings,
    private readonly clock: Clock,
    deliveries: Deliveries,
    log: Logger,
  ) {
    const writer = new Periodic('Logging events', SWEEP_MS, log, async (signal) => {
      await sleep(this.isBusy ? GATHER_MS.busy : GATHER_MS.quiet);
      while (!signal.aborted && (await this.write()));
    });
    this.chores = [
      writer,
      new Periodic('Watching the event log', WATCH_MS, log, async () => {
        if (this.growth.listenerCount('page') > 0) await this.lastPage();
      }),
      new Periodic(
        'Trimming the event log',
        Math.min(settings.eventRetention, 60_000),
        log,
        (signal) => this.trim(signal),
      ),
    ];
    deliveries.afterCommit(({ announced }) => {
      if (announced.length > 0) writer.nudge();
    });
  }

  onApplicationBootstrap(): void {
    for (const chore of this.chores) chore.start();
  }

  async onApplicationShutdown(): Promise<void> {
    await Promise.all(this.chores.map((chore) => chore.stop()));
  }

  /** Resolves once a page has been written. */
  async reach(page: number, signal: AbortSignal): Promise<void> {
    while (this.newest < page) await once(this.growth, 'page', { signal });
  }

  async lastPage(): Promise<Row<LogPage> | undefined> {
    const [last] = await this.store.find(LOG, {
      sort: [{ field: 'id', descending: true }],
      limit: 1,
    });
    this.know(Number(last?.id ?? 0));
    return last;
  }

  /** Moves the oldest unlogged events into the log. Returns whether there may be more. */
  async write(): Promise<boolean> {
    const waiting = await this.store.find(UNLOGGED, { limit: BATCH });
    this.isBusy = waiting.length >= BUSY_FROM;
    if (waiting.length === 0) return false;
    const last = Number((await this.lastPage())?.id ?? 0);
    const time = this.clock.now().getTime();
    const pages = inPages(waiting.flatMap(({ value }) => value));
    try {
      await this.store.commit([
        ...waiting.map(({ id, revision }): Write => ({
          kind: 'delete',
          collection: UNLOGGED,
          id,
          revision,
        })),
        ...pages.map((events, i): Write => ({
          kind: 'insert',
          collection: LOG,
          id: pageId(last + 1 + i),
          value: { time, events },
        })),
      ]);
    } catch (error) {
      // Another instance has logged them, or has taken the page.
      if (error instanceof WriteConflict) return true;
      throw error;
    }
    this.know(last + pages.length);
    return waiting.length === BATCH;
  }

  private know(page: number): void {
    if (page <= this.newest) return;
    this.newest = page;
    this.growth.emit('page');
  }

  /**
   * The newest of the pages that are too old stays. It holds the place of every reader who has missed
   * only what is kept, and after a quiet spell the count too.
   */
  private async trim(signal: AbortSignal): Promise<void> {
    const cutOff = this.clock.now().getTime() - this.settings.eventRetention;
    while (!signal.aborted) {
      const rows = await this.store.find(LOG, { limit: BATCH });
      const kept = rows.findIndex(({ value }) => value.time >= cutOff);
      const spent = (kept < 0 ? rows : rows.slice(0, kept)).slice(0, -1);
      if (spent.length === 0) return;
      await this.store.commit(spent.map(({ id }) => ({ kind: 'delete', collection: LOG, id })));
    }
  }
}
