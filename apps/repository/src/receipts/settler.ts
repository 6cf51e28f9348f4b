import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { TOPICS, type Outcome } from '#documents';
import { Consumers } from '#messaging';
import { Store, transact, type Transaction } from '#storage';
import { Binaries } from '../binaries/binaries.js';
import { LooseBlobs } from '../binaries/loose-blobs.js';
import { RECEIPTS, type Receipt } from './receipt.js';

/**
 * Acts on each verdict: files it with its receipt, removes the bytes of a refused submission (D6),
 * and closes those of withdrawn documents. Only a verdict removes bytes. A time-out never does.
 */
@Injectable()
export class Settler implements OnApplicationBootstrap {
  constructor(
    private readonly store: Store,
    private readonly consumers: Consumers,
    private readonly binaries: Binaries,
    private readonly loose: LooseBlobs,
  ) {}

  onApplicationBootstrap(): Promise<void> {
    return this.consumers.consume(TOPICS.outcomes, ({ payload }) => this.settle(payload));
  }

  /**
   * Acts at once on a verdict that changes how bytes are served, so that its sender reads what they
   * wrote. If that fails, the verdict is still on the bus.
   */
  async settleIfUrgent({ outcome, contexts }: Receipt): Promise<void> {
    if (outcome && outcome.withdrawnBinaries.length + contexts.length > 0)
      await this.settle(outcome).catch(() => undefined);
  }

  private async settle(outcome: Outcome): Promise<void> {
    const blobs = await transact(this.store, async (transaction) => {
      const receipt = await transaction.get(RECEIPTS, outcome.submission);
      // A primary that has been deposed may not have it yet. As a dead letter the verdict is not lost.
      if (!receipt) throw new Error('The verdict has no receipt.');
      if (receipt.outcome) return [];
      transaction.put(RECEIPTS, receipt.id, { ...receipt, outcome });
      await this.amendBinaries(transaction, receipt, outcome);

      // A second copy of a document's bytes would stay readable when that document was withdrawn.
      const unused = new Set([...outcome.unusedBinaries, ...Object.keys(outcome.twinBinaries)]);
      const unwanted = receipt.binaries.filter(
        (id) => outcome.state === 'refused' || unused.has(id),
      );
      const leftBlob = await Promise.all(
        unwanted.map((id) => this.binaries.remove(transaction, id)),
      );
      return unwanted.filter((_, i) => leftBlob[i]);
    });
    for (const id of blobs) await this.loose.discard(id);
  }

  private async amendBinaries(
    transaction: Transaction,
    { contexts }: Receipt,
    outcome: Outcome,
  ): Promise<void> {
    await Promise.all(
      outcome.withdrawnBinaries.map((id) =>
        this.binaries.amend(transaction, id, (binary) => ({ ...binary, withdrawn: true })),
      ),
    );
    for (const [id, position] of contexts) {
      const result = outcome.results[position];
      if (!result || result.created) continue;
      await this.binaries.amend(transaction, id, ({ resource, ...binary }) => {
        const securityContext = {
          ...resource.securityContext,
          reference: `${result.type}/${result.id}`,
        };
        return { ...binary, resource: { ...resource, securityContext } };
      });
    }
  }
}
