import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { TOPICS, where, type PartyEvent, type RegistryEvent } from '#documents';
import { Consumers } from '#messaging';
import { scan, Store, transact, Transaction } from '#storage';
import type { Book } from './book.js';
import { Deliveries } from './deliveries.js';
import { DELIVERIES, type Delivery } from './delivery.js';
import { newsFor, remember, withNews } from './news.js';
import { reroute } from './routing.js';

/**
 * Passes on to waiting deliveries what the registry has since learnt of their recipients: that they
 * are registered, merged, or have another identifier or address. A set's events and the news of its
 * recipient come by different topics, and so in either order.
 */
@Injectable()
export class Introductions implements OnApplicationBootstrap {
  constructor(
    private readonly store: Store,
    private readonly consumers: Consumers,
    private readonly deliveries: Deliveries,
  ) {
    deliveries.afterCommit((book) => this.lookAgain(book.leftWaiting));
  }

  onApplicationBootstrap(): Promise<void> {
    return this.consumers.consume(TOPICS.partyEvents, async ({ payload }) => {
      await transact(this.store, (transaction) => remember(transaction, payload));
      await this.introduce(payload);
    });
  }

  /** A correction may know a way to a recipient before the news does. What it corrects goes first. */
  async beforeCorrection(book: Book, { manifest, time, recipients }: RegistryEvent): Promise<void> {
    if (recipients.length === 0) return;
    const filter = where.all(where.term('manifest', [manifest]), where.term('state', ['waiting']));
    const ids: string[] = [];
    for await (const rows of scan(this.store, DELIVERIES, { filter, limit: 500 }))
      ids.push(...rows.map(({ id }) => id));
    const uncommitted = book.leftWaiting.filter(({ notice }) => notice.manifest === manifest);
    const parties = new Map(recipients.map((party) => [party.name, party]));

    await passOn(book, [...new Set([...ids, ...uncommitted.map(({ id }) => id)])], (delivery) => {
      const party = parties.get(delivery.recipient?.name ?? '');
      return party && { time, party };
    });
  }

  private async introduce(news: PartyEvent): Promise<void> {
    const filter = where.term('waiting-for', news.party.names);
    for await (const rows of scan(this.store, DELIVERIES, { filter, limit: 100 })) {
      const ids = rows.map(({ id }) => id);
      await this.deliveries.change((book) => passOn(book, ids, () => news));
    }
  }

  private async lookAgain(waiting: readonly Delivery[]): Promise<void> {
    const reading = new Transaction(this.store);
    const missed = await Promise.all(
      waiting.map(async (delivery) =>
        (await newsFor(reading, delivery)).filter((news) => withNews(delivery, news)),
      ),
    );
    const distinct = new Map(missed.flat().map((news) => [JSON.stringify(news), news]));
    for (const news of distinct.values()) await this.introduce(news);
  }
}

async function passOn(
  book: Book,
  ids: readonly string[],
  newsOf: (delivery: Delivery) => PartyEvent | undefined,
): Promise<void> {
  for (const delivery of await book.current(ids)) {
    const news = delivery.state === 'waiting' && newsOf(delivery);
    const informed = news && withNews(delivery, news);
    if (informed) await reroute(book, informed);
  }
}
