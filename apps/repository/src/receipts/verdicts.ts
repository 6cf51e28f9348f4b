import { EventEmitter } from 'node:events';
import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { TOPICS, type Outcome } from '#documents';
import { Consumers } from '#messaging';
import { getOrRefuse, Store } from '#storage';
import { RECEIPTS, type Receipt } from './receipt.js';

/** A verdict normally comes over the bus. One that passed unseen is found in the store. */
const RECHECK_MS = 500;

export interface Wait {
  /** The receipt with its verdict, or without one if time runs out. */
  settled: Promise<Receipt>;
  cancel(): void;
}

/** Brings the registry's verdicts to the requests that wait for them, on whichever instance. */
@Injectable()
export class Verdicts implements OnApplicationBootstrap {
  private readonly arrivals = new EventEmitter().setMaxListeners(0);

  constructor(
    private readonly store: Store,
    private readonly consumers: Consumers,
  ) {}

  onApplicationBootstrap(): Promise<void> {
    return this.consumers.watch(TOPICS.outcomes, (outcome) =>
      this.arrivals.emit(outcome.submission, outcome),
    );
  }

  receipt(id: string): Promise<Receipt> {
    return getOrRefuse(this.store, RECEIPTS, id, 'submission');
  }

  waitFor(receipt: Receipt, timeoutMs: number): Wait {
    let finish: (outcome?: Outcome) => void = () => undefined;
    const settled = new Promise<Receipt>((resolve) => {
      const deadline = setTimeout(() => finish(), timeoutMs);
      const recheck = setInterval(() => {
        this.receipt(receipt.id).then(
          ({ outcome }) => outcome && finish(outcome),
          // The bus may yet bring the verdict, though the database is down.
          () => undefined,
        );
      }, RECHECK_MS);
      finish = (outcome) => {
        clearTimeout(deadline);
        clearInterval(recheck);
        this.arrivals.off(receipt.id, finish);
        resolve({ ...receipt, outcome });
      };
      this.arrivals.on(receipt.id, finish);
    });
    return { settled, cancel: () => finish() };
  }
}
