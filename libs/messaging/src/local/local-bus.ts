import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { scan, transact, type Collection, type Store, type Write } from '#storage';
import {
  Bus,
  DEAD_LETTERS,
  type BatchHandler,
  type Lag,
  type Log,
  type Message,
  type Reader,
} from '../bus.js';
import { onlyFor } from '../dead-letters.js';
import { Periodic } from '../periodic.js';
import { logOf, POSITIONS, REPLAYS } from './collections.js';
import { Feed, type Entry } from './feed.js';
import { Unread } from './unread.js';

const BATCH = 200;
/** How long a message outlives its consumption. */
const KEEP_MS = 10 * 60_000;
/** Positions are saved lazily: a crash repeats a moment's messages, which consumers allow for. */
const SAVE_MS = 1000;
const TRIM_MS = 60_000;
const REPLAY_MS = 1000;

/** The bus of a standalone server: a collection for each topic, in a store of its own. */
export class LocalBus extends Bus {
  readonly isPublic = false;
  private readonly appended = new EventEmitter().setMaxListeners(0);
  /** A listener is promised nothing durable, so it does not wait for the disk. */
  private readonly offered = new EventEmitter().setMaxListeners(0);
  private readonly stopping = new AbortController();
  private readonly followers: Promise<void>[] = [];
  private readonly positions = new Map<string, Record<string, string>>();
  private readonly moved = new Set<string>();
  private readonly unread = new Map<string, Unread>();
  private readonly chores: Periodic[];
  private sequence = 0;
  private lastSubscribed = Infinity;

  private constructor(
    private readonly store: Store,
    private readonly log: Log,
  ) {
    super();
    this.chores = [
      new Periodic('Saving positions in the log', SAVE_MS, log, () => this.savePositions()),
      new Periodic('Trimming the log', TRIM_MS, log, () => this.trimOnceSettled()),
      new Periodic('Publishing replays', REPLAY_MS, log, () => this.publishReplays()),
    ];
  }

  /** The collections that the bus's store must have. */
  static collections(topics: readonly string[]): Collection[] {
    return [POSITIONS, REPLAYS, ...topics.map(logOf)];
  }

  static async open(store: Store, topics: readonly string[], log: Log): Promise<LocalBus> {
    const bus = new LocalBus(store, log);
    for (const topic of topics) {
      const positions = (await store.get(POSITIONS, topic))?.value ?? {};
      const last = await store.find(logOf(topic), {
        sort: [{ field: 'id', descending: true }],
        limit: 1,
      });
      // Ids must go on rising even if the clock has been set back.
      const used = [...Object.values(positions), ...last.map(({ id }) => id)].map(Number);
      bus.sequence = Math.max(bus.sequence, ...used);
      bus.positions.set(topic, positions);
    }
    for (const chore of bus.chores) chore.start();
    return bus;
  }

  publish(messages: readonly Message[]): Promise<void> {
    return this.append(messages);
  }

  async subscribe(topic: string, group: string, handler: BatchHandler): Promise<void> {
    // A group is on record from the start, so that nothing is trimmed before it has seen it.
    this.move(topic, group, this.positionOf(topic, group));
    await this.savePositions();
    this.lastSubscribed = Date.now();
    this.followers.push(this.follow(topic, group, onlyFor(group, handler)));
  }

  listen(topic: string, listener: (message: Message) => void): Promise<void> {
    this.offered.on(topic, listener);
    return Promise.resolve();
  }

  lag(readers: readonly Reader[]): Promise<Lag[]> {
    return Promise.all(
      readers.map(async ({ topic, group }) => {
        const key = `${group} ${topic}`;
        const unread = this.unread.get(key) ?? new Unread(this.store, topic);
        this.unread.set(key, unread);
        return { topic, group, lag: await unread.after(this.positionOf(topic, group)) };
      }),
    );
  }

  assertAvailable(): Promise<void> {
    return Promise.resolve();
  }

  ping(): Promise<void> {
    return this.store.ping();
  }

  async unsubscribeAll(): Promise<void> {
    this.stopping.abort();
    await Promise.all(this.followers);
  }

  async close(): Promise<void> {
    await this.unsubscribeAll();
    await Promise.all(this.chores.map((chore) => chore.stop()));
    await this.savePositions().finally(() => this.store.close());
  }

  /** Deletes the messages from before `time` that every group has handled. Dead letters stay. */
  async trim(time: number): Promise<void> {
    for (const [topic, positions] of this.positions) {
      if (topic === DEAD_LETTERS) continue;
      const last = Math.min(time * 1000, ...Object.values(positions).map(Number));
      const collection = logOf(topic);
      for await (const rows of scan(this.store, collection, { limit: BATCH })) {
        const spent = rows.filter(({ id }) => Number(id) <= last);
        if (spent.length === 0) break;
        await this.store.commit(spent.map(({ id }) => ({ kind: 'delete', collection, id })));
      }
    }
  }

  /** Until the groups have subscribed, messages that an import has left would seem to have no reader. */
  private async trimOnceSettled(): Promise<void> {
    if (Date.now() - this.lastSubscribed > TRIM_MS / 2) await this.trim(Date.now() - KEEP_MS);
  }

  /** The store commits in the order asked, so no message appears behind a follower's position. */
  private async append(messages: readonly Message[], alongside: Write[] = []): Promise<void> {
    const entries = messages.map((value): Entry => ({ id: this.nextId(), value }));
    const inserts = entries.map(({ id, value }): Write => {
      return { kind: 'insert', collection: logOf(value.topic), id, value };
    });
    const committed = this.store.commit([...inserts, ...alongside]);
    for (const message of messages) this.offered.emit(message.topic, message);
    await committed;
    for (const entry of entries) this.appended.emit(entry.value.topic, entry);
  }

  private async publishReplays(): Promise<void> {
    for await (const rows of scan(this.store, REPLAYS, { limit: BATCH })) {
      await this.append(
        rows.map(({ value }) => value),
        rows.map(({ id }) => ({ kind: 'delete', collection: REPLAYS, id })),
      );
    }
  }

  private async follow(topic: string, group: string, handler: BatchHandler): Promise<void> {
    const { signal } = this.stopping;
    let appends = 0;
    const feed = new Feed(this.store, logOf(topic));
    this.appended.on(topic, (entry: Entry) => {
      feed.add(entry);
      appends++;
    });
    while (!signal.aborted) {
      try {
        const seen = appends;
        const rows = await feed.after(this.positionOf(topic, group));
        const last = rows.at(-1);
        if (last) {
          await handler(
            rows.map(({ value }) => value),
            signal,
          );
          this.move(topic, group, last.id);
        } else if (appends === seen) await once(this.appended, topic, { signal });
      } catch (err) {
        if ((err as Error).name === 'AbortError') continue;
        this.log.warn({ err, topic }, 'A batch failed, and will be tried again');
        await sleep(500);
      }
    }
  }

  private positionOf(topic: string, group: string): string {
    return this.positions.get(topic)?.[group] ?? '';
  }

  private move(topic: string, group: string, id: string): void {
    this.positions.set(topic, { ...this.positions.get(topic), [group]: id });
    this.moved.add(topic);
  }

  private async savePositions(): Promise<void> {
    const topics = [...this.moved];
    this.moved.clear();
    await transact(this.store, async (transaction) => {
      for (const topic of topics) {
        const saved = await transaction.get(POSITIONS, topic);
        transaction.put(POSITIONS, topic, { ...saved, ...this.positions.get(topic) });
      }
    });
  }

  /** The time in microseconds, more or less, padded so that it sorts as text. */
  private nextId(): string {
    this.sequence = Math.max(this.sequence + 1, Date.now() * 1000);
    return String(this.sequence).padStart(17, '0');
  }
}
