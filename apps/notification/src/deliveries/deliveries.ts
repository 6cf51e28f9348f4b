import { Injectable } from '@nestjs/common';
import { Outbox } from '#messaging';
import { Clock, Settings } from '#platform';
import { Store, transact } from '#storage';
import type { Lane } from '../dispatch/lanes.js';
import { Book } from './book.js';

/** The one way to change deliveries. Their events commit with them, and their lanes are woken. */
@Injectable()
export class Deliveries {
  private wake: (lane: Lane) => void = () => undefined;

  constructor(
    private readonly store: Store,
    private readonly outbox: Outbox,
    private readonly settings: Settings,
    private readonly clock: Clock,
  ) {}

  onLaneReady(wake: (lane: Lane) => void): void {
    this.wake = wake;
  }

  async change<Result>(work: (book: Book) => Promise<Result>): Promise<Result> {
    const { result, keys, lanes } = await transact(this.store, async (transaction) => {
      const book = new Book(transaction, this.clock.now(), this.store, this.settings.baseUrl);
      return {
        result: await work(book),
        keys: this.outbox.stage(transaction, book.messages),
        lanes: book.lanes,
      };
    });
    for (const lane of lanes.values()) this.wake(lane);
    void this.outbox.flush(keys);
    return result;
  }
}
