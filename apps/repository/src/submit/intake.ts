import { Injectable } from '@nestjs/common';
import { Refusal } from '#documents';
import { Store, transact, type Transaction } from '#storage';
import { Binaries, type Prepared } from '../binaries/binaries.js';
import { claimKey, earlierResult, type Idempotency } from './idempotency.js';

export interface Arrival {
  /** The id of what the request makes: its receipt, or a lone Binary. */
  id: string;
  binaries: readonly Prepared[];
  idempotency?: Idempotency;
}

/** Commits what a request brings, once, however often the request is repeated. */
@Injectable()
export class Intake {
  constructor(
    private readonly store: Store,
    private readonly binaries: Binaries,
  ) {}

  /** For a repeat, it commits nothing and returns the id that the first request made. */
  async commit(
    { id, binaries, idempotency }: Arrival,
    alongside?: (transaction: Transaction) => void,
  ): Promise<string | undefined> {
    const earlier = await transact(this.store, async (transaction) => {
      const first = await earlierResult(transaction, idempotency);
      if (first) return first;
      if (idempotency) claimKey(transaction, idempotency, id);
      await Promise.all(binaries.map((binary) => this.binaries.keep(transaction, binary)));
      alongside?.(transaction);
      return undefined;
    }).catch(async (error: unknown) => {
      // After an outage the commit may stand, so only a refusal frees the bytes at once.
      if (error instanceof Refusal) await this.binaries.abandon(binaries);
      throw error;
    });
    if (earlier) await this.binaries.abandon(binaries);
    return earlier;
  }
}
