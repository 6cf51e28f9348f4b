import { v7 as uuidv7 } from 'uuid';
import { where } from '#documents';
import { Batcher, bisecting, scan, type Collection, type Store, type Transaction } from '#storage';
import { byKey, inRuns, type Bus, type Log, type Message } from './bus.js';
import { Periodic } from './periodic.js';

/** Messages with one key, from one commit. Row ids begin with the time, and so give the order. */
interface Parcel {
  key: string;
  messages: Message[];
}

export const OUTBOX: Collection<Parcel> = {
  name: 'outbox',
  keys: ['key'],
  index: ({ key }) => ({ terms: { key: [key] } }),
};

const PARCEL_BYTES = 1024 * 1024;
const PAGE = 100;
const SWEEP_MS = 2000;
/** Published parcels are cleared with the next commit, or by themselves after this long. */
const CLEAR_WITHIN_MS = 100;

/**
 * The transactional outbox: messages commit with the records that they tell of, and are published
 * afterwards. What is published is read back by key, so a message never overtakes an earlier one
 * with its key, even one that another instance committed and then failed to publish.
 */
export class Outbox {
  private readonly flushes = new Batcher<string>(bisecting((keys) => this.publishKeys(keys)));
  private readonly sweeper: Periodic;
  /** Published, and still in the store. */
  private readonly published = new Set<string>();
  private clearing?: Promise<void>;
  private oldest?: number;

  constructor(
    private readonly store: Store,
    private readonly bus: Bus,
    private readonly log: Log,
  ) {
    this.sweeper = new Periodic('The outbox sweep', SWEEP_MS, log, (signal) => this.sweep(signal));
  }

  /**
   * Adds messages to a transaction, and returns the keys to `flush` once it commits. Pass a `time`
   * that is later than that of any commit that this one follows from, whatever the clocks say.
   */
  stage(transaction: Transaction, messages: readonly Message[], time = Date.now()): string[] {
    const groups = byKey(messages);
    for (const [key, group] of groups) {
      for (const run of inRuns(group, PARCEL_BYTES)) {
        transaction.put(OUTBOX, `${new Date(time).toISOString()} ${uuidv7()}`, {
          key,
          messages: run,
        });
      }
    }
    return [...groups.keys()];
  }

  /** Publishes what is committed under these keys. It never rejects: `false` leaves it to the sweep. */
  async flush(keys: readonly string[]): Promise<boolean> {
    try {
      await Promise.all(keys.map((key) => this.flushes.add(key)));
      return true;
    } catch (err) {
      this.log.warn({ err }, 'Messages stay in the outbox until they can be published');
      return false;
    }
  }

  /** How long the oldest unpublished message had waited, as of the last sweep. */
  get ageSeconds(): number {
    return this.oldest === undefined ? 0 : Math.max(0, Date.now() - this.oldest) / 1000;
  }

  start(): void {
    this.sweeper.start();
  }

  async stop(): Promise<void> {
    await this.sweeper.stop();
    await this.flushes.idle();
    await this.clearing;
  }

  private async publishKeys(keys: string[]): Promise<void> {
    const filter = where.term('key', [...new Set(keys)]);
    // A parcel may be cleared, and forgotten, between being read here and being looked at.
    const done = new Set(this.published);
    for await (const rows of scan(this.store, OUTBOX, { filter, limit: PAGE })) {
      const fresh = rows.filter(({ id }) => !done.has(id));
      if (fresh.length === 0) continue;
      await this.bus.publish(fresh.flatMap(({ value }) => value.messages));
      for (const { id } of fresh) this.published.add(id);
      this.clearing ??= this.clear();
    }
  }

  private async clear(): Promise<void> {
    while (this.published.size > 0) {
      const ids = [...this.published];
      await this.store
        .commit(
          ids.map((id) => ({ kind: 'delete', collection: OUTBOX, id })),
          CLEAR_WITHIN_MS,
        )
        .catch((err: unknown) => this.log.debug({ err }, 'Published messages may be repeated'));
      for (const id of ids) this.published.delete(id);
    }
    this.clearing = undefined;
  }

  /** Publishes what a crash or an outage left, sparing what its writer is about to publish. */
  private async sweep(signal: AbortSignal): Promise<void> {
    const cutOff = Date.now() - SWEEP_MS;
    let oldest: number | undefined;
    for await (const rows of scan(this.store, OUTBOX, { limit: PAGE })) {
      const stale = rows.filter(({ id }) => timeOf(id) <= cutOff);
      if (!stale[0] || signal.aborted) break;
      this.oldest = oldest ??= timeOf(stale[0].id);
      await this.bus.assertAvailable();
      await this.flush(stale.map(({ value }) => value.key));
    }
    this.oldest = oldest;
  }
}

function timeOf(parcelId: string): number {
  return Date.parse(parcelId.slice(0, parcelId.indexOf(' ')));
}
