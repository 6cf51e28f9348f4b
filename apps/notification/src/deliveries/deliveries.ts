import { Injectable } from '@nestjs/common';
import { isDeliveryEvent, toCloudEvent, TOPICS } from '#documents';
import { Bus, message, Outbox, type Message } from '#messaging';
import { Clock, messagesFor, Settings } from '#platform';
import { Batcher, Store, transact } from '#storage';
import { Mailboxes } from '../channels/mailboxes.js';
import { stageForLog } from '../stream/log.js';
import { Roster } from '../subscriptions/roster.js';
import { Book } from './book.js';
import type { Delivery, Occurrence } from './delivery.js';

type Work<Result> = (book: Book) => Promise<Result>;
interface Job {
  delivery: Delivery;
  work: Work<unknown>;
}
type Follower = (book: Book) => void | Promise<void>;

/** The one way to change deliveries. Their events commit with them, and what follows is set going. */
@Injectable()
export class Deliveries {
  private readonly followers: Follower[] = [];
  private readonly batchers = new Map<string, Batcher<Job, unknown>>();

  constructor(
    private readonly store: Store,
    private readonly bus: Bus,
    private readonly outbox: Outbox,
    private readonly mailboxes: Mailboxes,
    private readonly settings: Settings,
    private readonly clock: Clock,
  ) {}

  afterCommit(follower: Follower): void {
    this.followers.push(follower);
  }

  async change<Result>(work: Work<Result>): Promise<Result> {
    const { result, book, keys } = await transact(this.store, async (transaction) => {
      const book = new Book(transaction, this.clock.now(), new Roster(this.store), this.mailboxes);
      const result = await work(book);
      stageForLog(transaction, book.announced);
      const published = this.bus.isPublic ? book.announced : [];
      const messages = [
        ...published.map((occurrence) => this.messageOf(occurrence)),
        ...messagesFor(book.activities),
      ];
      return { result, book, keys: this.outbox.stage(transaction, messages) };
    });
    void this.outbox.flush(keys);
    await Promise.all(this.followers.map(async (follow) => follow(book)));
    return result;
  }

  /**
   * For work on one delivery that refuses nothing. All that is queued under its key commits together:
   * a set's recipients answer at once, and would otherwise race to put their reports in its sender's lane.
   */
  changeTogether<Result>(delivery: Delivery, work: Work<Result>): Promise<Result> {
    const { key } = delivery;
    let batcher = this.batchers.get(key);
    const isNew = !batcher;
    batcher ??= new Batcher((jobs) => this.change((book) => inTurn(book, jobs)));
    this.batchers.set(key, batcher);
    const result = batcher.add({ delivery, work }) as Promise<Result>;
    if (isNew) void batcher.idle().then(() => this.batchers.delete(key));
    return result;
  }

  private messageOf({ notice, key, correlationId }: Occurrence): Message {
    const topic = isDeliveryEvent(notice.type) ? TOPICS.deliveryEvents : TOPICS.documentEvents;
    return message(topic, key, toCloudEvent(notice, this.settings.baseUrl), correlationId);
  }
}

async function inTurn(book: Book, jobs: Job[]): Promise<PromiseSettledResult<unknown>[]> {
  if (jobs.length > 1) await book.readAhead(jobs.map(({ delivery }) => delivery));
  const results: PromiseSettledResult<unknown>[] = [];
  for (const { work } of jobs) results.push({ status: 'fulfilled', value: await work(book) });
  return results;
}
