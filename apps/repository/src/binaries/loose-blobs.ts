import {
  Injectable,
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
} from '@nestjs/common';
import { Periodic } from '#messaging';
import { Clock, Logger } from '#platform';
import {
  Blobs,
  scan,
  Store,
  transact,
  type ByteSource,
  type Collection,
  type Transaction,
} from '#storage';

/** A blob that no Binary owns, and the time after which it is to be removed. */
export const LOOSE_BLOBS: Collection<{ expires: number }> = { name: 'loose-blobs' };

/** Longer than any upload. */
const UPLOAD_MS = 24 * 3_600_000;
const DOOMED = { expires: 0 };

/**
 * A blob cannot be written or removed in a transaction. So each is on record while it has no owner,
 * and whatever a crash leaves behind is found and removed.
 */
@Injectable()
export class LooseBlobs implements OnApplicationBootstrap, OnApplicationShutdown {
  private readonly sweeper: Periodic;

  constructor(
    private readonly store: Store,
    private readonly blobs: Blobs,
    private readonly clock: Clock,
    private readonly log: Logger,
  ) {
    this.sweeper = new Periodic('Removing loose blobs', 60_000, log, () => this.sweep());
  }

  onApplicationBootstrap(): void {
    this.sweeper.start();
  }

  onApplicationShutdown(): Promise<void> {
    return this.sweeper.stop();
  }

  async write(id: string, source: ByteSource): Promise<void> {
    const value = { expires: this.clock.now().getTime() + UPLOAD_MS };
    await this.store.commit([{ kind: 'insert', collection: LOOSE_BLOBS, id, value }]);
    try {
      await this.blobs.write(id, source);
    } catch (error) {
      // The bytes go first: on a full disk, nothing else can be written until they have.
      await this.erase(id).catch((err: unknown) =>
        this.log.warn({ err }, 'A blob is left for the sweep'),
      );
      throw error;
    }
  }

  /** Takes a blob off the record as its Binary commits. It is `false` if the sweep came first. */
  async adopt(transaction: Transaction, id: string): Promise<boolean> {
    const loose = await transaction.get(LOOSE_BLOBS, id);
    transaction.delete(LOOSE_BLOBS, id);
    return loose !== undefined && loose.expires !== DOOMED.expires;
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
    const now = this.clock.now().getTime();
    for await (const rows of scan(this.store, LOOSE_BLOBS, { limit: 100 })) {
      for (const { id, value } of rows) if (value.expires <= now) await this.discard(id);
    }
  }

  private async erase(id: string): Promise<void> {
    await this.blobs.remove(id);
    await this.store.commit([{ kind: 'delete', collection: LOOSE_BLOBS, id }]);
  }
}
