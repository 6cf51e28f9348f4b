import { Injectable } from '@nestjs/common';
import { isDeliveryEvent, toCloudEvent, TOPICS } from '#documents';
import { message, Outbox, type Message } from '#messaging';
import { Clock, Settings } from '#platform';
import { Store, transact } from '#storage';
import { Mailboxes } from '../channels/mailboxes.js';
import { stageForLog } from '../stream/log.js';
import { Roster } from '../subscriptions/roster.js';
import { Book } from './book.js';
import type { Occurrence } from './delivery.js';

type Follower = (book: Book) => void | Promise<void>;

/** The one way to change deliveries. Their events commit with them, and what follows is set going. */
@Injectable()
export class Deliveries {
  private readonly followers: Follower[] = [];

  constructor(
    private readonly store: Store,
    private readonly outbox: Outbox,
    private readonly mailboxes: Mailboxes,
    private readonly settings: Settings,
    private readonly clock: Clock,
  ) {}

  afterCommit(follower: Follower): void {
    this.followers.push(follower);
  }

  async change<Result>(work: (book: Book) => Promise<Result>): Promise<Result> {
    const { result, book, keys } = await transact(this.store, async (transaction) => {
      const book = new Book(transaction, this.clock.now(), new Roster(this.store), this.mailboxes);
      const result = await work(book);
      stageForLog(transaction, book.announced);
      const messages = book.announced.map((occurrence) => this.messageOf(occurrence));
      return { result, book, keys: this.outbox.stage(transaction, messages) };
    });
    void this.outbox.flush(keys);
    await Promise.all(this.followers.map(async (follow) => follow(book)));
    return result;
  }

  private messageOf({ notice, key, correlationId }: Occurrence): Message {
    const topic = isDeliveryEvent(notice.type) ? TOPICS.deliveryEvents : TOPICS.documentEvents;
    return message(topic, key, toCloudEvent(notice, this.settings.baseUrl), correlationId);
  }
}
