import {
  Injectable,
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
} from '@nestjs/common';
import { Unavailable } from '#documents';
import { Periodic } from '#messaging';
import { Clock, Logger } from '#platform';
import {
  Blobs,
  scan,
  Store,
  transact,
  WriteConflict,
  type ByteSource,
  type Collection,
  type Row,
  type Transaction,
} from '#storage';

/** A blob that no Binary owns. */
interface Loose {
  /** The time after which it is to be removed. */
  expires: number;
  /** Its bytes have gone. It stays on record in case a writer that had stalled adds to them. */
  isErased?: true;
}

export const LOOSE_BLOBS: Collection<Loose> = { name: 'loose-blobs' };

const LEASE_MS = 20_000;
const RENEW_MS = 3000;
/** Longer than `RENEW_MS`, so that a live lease changes from one sweep to the next. */
const SWEEP_MS = 10_000;
/** Longer than any writer stalls. */
const REMEMBER_MS = 24 * 3_600_000;
const DOOMED: Loose = { expires: 0 };

/**
 * A blob cannot be written or removed in a transaction. So each is on record while it has no owner,
 * under a short lease that its writer renews, and whatever a crash leaves behind is soon removed.
 */
@Injectable()
export class LooseBlobs implements OnApplicationBootstrap, OnApplicationShutdown {
  private readonly sweeper: Periodic;
  /** The revision of each row that the last sweep found. */
  private seen = new Map<string, number>();

  constructor(
    private readonly store: Store,
    private readonly blobs: Blobs,
    private readonly clock: Clock,
    private readonly log: Logger,
  ) {
    this.sweeper = new Periodic('Removing loose blobs', SWEEP_MS, log, () => this.sweep());
  }

  onApplicationBootstrap(): void {
    this.sweeper.start();
  }

  onApplicationShutdown(): Promise<void> {
    return this.sweeper.stop();
  }

  write(id: string, source: ByteSource): Promise<void> {
    return this.writeAll(new Map([[id, source]]));
  }

  /** Writes all of the blobs or none. They are to be adopted at once, since their lease runs on. */
  async writeAll(sources: ReadonlyMap<string, ByteSource>): Promise<void> {
    const ids = [...sources.keys()];
    if (ids.length === 0) return;
    const [started, value] = [this.now(), this.lease()];
    // Even a new id can lose a race: to a try at this same commit that a failover cut short.
    await transact(this.store, async (transaction) => {
      await Promise.all(ids.map((id) => transaction.get(LOOSE_BLOBS, id)));
      for (const id of ids) transaction.put(LOOSE_BLOBS, id, value);
    });

    const stopRenewing = this.keepLeased(ids);
    try {
      for (const [id, source] of sources) await this.blobs.write(id, source);
      if (this.now() - started > RENEW_MS && !(await this.renew(ids)))
        throw new Unavailable('database');
    } catch (error) {
      // They stay on record, so the sweep removes what this cannot, and any write that lands late.
      await Promise.all(ids.map((id) => this.blobs.remove(id))).catch((err: unknown) =>
        this.log.warn({ err }, 'A blob is left for the sweep'),
      );
      throw error;
    } finally {
      stopRenewing();
    }
  }

  /** Renews the leases of `ids`, to which more may be added, until the result is called. */
  keepLeased(ids: string[]): () => void {
    // One that fails is made good by the next.
    const renewals = setInterval(() => void this.renew([...ids]).catch(() => undefined), RENEW_MS);
    return () => clearInterval(renewals);
  }

  /** Takes a blob off the record as its Binary commits. It is `false` if the sweep came first. */
  async adopt(transaction: Transaction, id: string): Promise<boolean> {
    const loose = await transaction.get(LOOSE_BLOBS, id);
    transaction.delete(LOOSE_BLOBS, id);
    return isLeased(loose);
  }

  /** Puts a blob back on the record as its Binary is deleted. */
  release(transaction: Transaction, id: string): void {
    transaction.put(LOOSE_BLOBS, id, DOOMED);
  }

  /** Removes a blob now, unless a Binary has adopted it. */
  async discard(id: string): Promise<void> {
    const isLoose = await transact(this.store, async (transaction) => {
      const loose = await transaction.get(LOOSE_BLOBS, id);
      if (loose) transaction.put(LOOSE_BLOBS, id, DOOMED);
      return loose !== undefined;
    });
    if (isLoose) await this.erase(id);
  }

  async sweep(): Promise<void> {
    const [now, seen] = [this.now(), new Map<string, number>()];
    for await (const rows of scan(this.store, LOOSE_BLOBS, { limit: 100 })) {
      for (const row of rows) {
        seen.set(row.id, row.revision);
        if (row.value.expires > now) continue;
        if (!isLeased(row.value)) await this.erase(row.id);
        // The writer's clock may be behind ours, so its lease must also be seen to stand still.
        else if (this.seen.get(row.id) === row.revision) await this.foreclose(row);
      }
    }
    this.seen = seen;
  }

  /** It is `false` if the sweep has taken any of the blobs. */
  private renew(ids: string[]): Promise<boolean> {
    return transact(this.store, async (transaction) => {
      const all = await Promise.all(ids.map((id) => transaction.get(LOOSE_BLOBS, id)));
      if (!all.every(isLeased)) return false;
      for (const id of ids) transaction.put(LOOSE_BLOBS, id, this.lease());
      return true;
    });
  }

  /** Removes a blob whose lease has lapsed, unless it has been renewed or adopted since it was read. */
  private async foreclose({ id, revision }: Row<Loose>): Promise<void> {
    try {
      await this.store.commit([
        { kind: 'update', collection: LOOSE_BLOBS, id, revision, value: DOOMED },
      ]);
    } catch (error) {
      if (error instanceof WriteConflict) return;
      throw error;
    }
    await this.blobs.remove(id);
    await transact(this.store, async (transaction) => {
      await transaction.get(LOOSE_BLOBS, id);
      transaction.put(LOOSE_BLOBS, id, { expires: this.now() + REMEMBER_MS, isErased: true });
    });
  }

  private async erase(id: string): Promise<void> {
    await this.blobs.remove(id);
    await this.store.commit([{ kind: 'delete', collection: LOOSE_BLOBS, id }]);
  }

  private lease(): Loose {
    return { expires: this.now() + LEASE_MS };
  }

  private now(): number {
    return this.clock.now().getTime();
  }
}

function isLeased(loose: Loose | undefined): boolean {
  return loose !== undefined && loose.expires !== DOOMED.expires && !loose.isErased;
}
