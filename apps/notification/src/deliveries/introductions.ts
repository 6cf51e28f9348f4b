import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { isDeepStrictEqual } from 'node:util';
import { alsoReachedAs, isMeant, TOPICS, where, type PartyEvent } from '#documents';
import { Consumers } from '#messaging';
import { digestId, scan, Store, transact, type Collection } from '#storage';
import type { Book } from './book.js';
import { Deliveries } from './deliveries.js';
import { DELIVERIES, type Delivery } from './delivery.js';
import { reroute } from './routing.js';

/** For each name, the latest news of the party of each type that it stands for. */
export const NAMES: Collection<PartyEvent[]> = { name: 'names' };

/**
 * Passes on to waiting deliveries what the registry has since learnt of their recipients: that they
 * are registered, merged, or have another identifier or address.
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
      await this.remember(payload);
      await this.introduce(payload);
    });
  }

  private remember(news: PartyEvent): Promise<void> {
    return transact(this.store, async (transaction) => {
      const note = async (name: string): Promise<void> => {
        const known = (await transaction.get(NAMES, digestId(name))) ?? [];
        const rival = known.find(({ party }) => party.type === news.party.type);
        if (rival && rival.time > news.time) return;
        transaction.put(NAMES, digestId(name), [...known.filter((item) => item !== rival), news]);
      };
      await Promise.all(news.party.names.map(note));
    });
  }

  private async introduce(news: PartyEvent): Promise<void> {
    const filter = where.term('waiting-for', news.party.names);
    for await (const rows of scan(this.store, DELIVERIES, { filter, limit: 100 })) {
      await this.deliveries.change(async (book) => {
        const current = await Promise.all(
          rows.map(({ id }) => book.transaction.get(DELIVERIES, id)),
        );
        for (const delivery of current) {
          const informed = delivery?.state === 'waiting' && withNews(delivery, news);
          if (informed) await reroute(book, informed);
        }
      });
    }
  }

  /** A set's event and the news of its recipient come by different topics, and so in either order. */
  private async lookAgain(waiting: Book['leftWaiting']): Promise<void> {
    const missed = waiting.map(async (delivery) => {
      const names = delivery.recipient?.names ?? [];
      const rows = await Promise.all(names.map((name) => this.store.get(NAMES, digestId(name))));
      return rows.flatMap((row) => row?.value ?? []).filter((news) => withNews(delivery, news));
    });
    const distinct = new Map(
      (await Promise.all(missed)).flat().map((news) => [JSON.stringify(news), news]),
    );
    for (const news of distinct.values()) await this.introduce(news);
  }
}

/** The delivery as the news leaves it, if that is any different. An event knows all that came before it. */
function withNews<Waiting extends Pick<Delivery, 'notice' | 'about' | 'recipient'>>(
  delivery: Waiting,
  { time, party }: PartyEvent,
): Waiting | undefined {
  const { notice, about, recipient: before } = delivery;
  if (!before || time < notice.time || !isMeant(before, party)) return undefined;
  const recipient = alsoReachedAs(before, party);
  if (isDeepStrictEqual(recipient, before)) return undefined;
  // A patient who is sent their own documents has gained those names as a patient too.
  const patient = about.patient.includes(before.name)
    ? [...new Set([...about.patient, ...party.names])]
    : about.patient;
  return { ...delivery, recipient, about: { ...about, patient, recipient: recipient.names } };
}
