import { Injectable } from '@nestjs/common';
import { Refusal, type Activity } from '#documents';
import { Outbox } from '#messaging';
import { messagesFor } from '#platform';
import { Store, transact, Transaction } from '#storage';
import { Binaries, type Prepared } from '../binaries/binaries.js';
import { Backlog } from './backlog.js';
import { claimKey, earlierResult, type Idempotency } from './idempotency.js';

export interface Arrival {
  /** The id of what the request makes: its receipt, or a lone Binary. */
  id: string;
  binaries: readonly Prepared[];
  idempotency?: Idempotency;
  /** An upload's line for the audit trail. A submission's is the registry's to write. */
  activity?: Activity;
}

/** Adds a submission's receipt and message to the commit of its bytes. */
type Enqueue = (transaction: Transaction) => void;

/** Commits what a request brings, once, however often the request is repeated. */
@Injectable()
export class Intake {
  constructor(
    private readonly store: Store,
    private readonly binaries: Binaries,
    private readonly backlog: Backlog,
    private readonly outbox: Outbox,
  ) {}

  /** For a repeat, it commits nothing and returns the id that the first request made. */
  async commit(arrival: Arrival, enqueue?: Enqueue): Promise<string | undefined> {
    const committed = enqueue ? this.queue(arrival, enqueue) : this.keep(arrival);
    const earlier = await committed.catch(async (error: unknown) => {
      // After an outage the commit may stand, so only a refusal frees the bytes at once.
      if (error instanceof Refusal) await this.binaries.abandon(arrival.binaries);
      throw error;
    });
    if (earlier) await this.binaries.abandon(arrival.binaries);
    return earlier;
  }

  private async queue(arrival: Arrival, enqueue: Enqueue): Promise<string | undefined> {
    try {
      return await this.backlog.admit(() => this.keep(arrival, enqueue));
    } catch (error) {
      // A repeat needs no place in the queue, and may have raced its original for the last one.
      const isFull = error instanceof Refusal && error.category === 'overloaded';
      const first =
        isFull && (await earlierResult(new Transaction(this.store), arrival.idempotency));
      if (first) return first;
      throw error;
    }
  }

  private async keep(
    { id, binaries, idempotency, activity }: Arrival,
    enqueue?: Enqueue,
  ): Promise<string | undefined> {
    const { first, keys = [] } = await transact(this.store, async (transaction) => {
      const first = await earlierResult(transaction, idempotency);
      if (first) return { first };
      if (idempotency) claimKey(transaction, idempotency, id);
      await Promise.all(binaries.map((binary) => this.binaries.keep(transaction, binary)));
      enqueue?.(transaction);
      return { keys: activity && this.outbox.stage(transaction, messagesFor([activity])) };
    });
    void this.outbox.flush(keys);
    return first;
  }
}
