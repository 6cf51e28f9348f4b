import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { isDocument, TOPICS, type RegistryEvent } from '#documents';
import { Consumers, type Envelope } from '#messaging';
import { Logger } from '#platform';
import { Store, type Collection } from '#storage';
import type { Book } from '../deliveries/book.js';
import { CatchUp } from '../deliveries/catch-up.js';
import { Deliveries } from '../deliveries/deliveries.js';
import type { Occurrence } from '../deliveries/delivery.js';
import { subscriptionsFor, type About, type Subscription } from '../subscriptions/subscription.js';

/** The registry's events that have been handled, so that none is handled twice. */
export const EVENTS: Collection<Occurrence> = { name: 'events' };

/** A large set raises many events about one patient, which would take long at a commit each. */
const RUN_LENGTH = 200;

/** An event that may have left a delivery waiting, and the subscriptions that it was matched with. */
interface Unsettled {
  about: About;
  known: Subscription[];
}

/** Turns each of the registry's events into deliveries. It sends nothing, so no receiver holds it up. */
@Injectable()
export class Notifier implements OnApplicationBootstrap {
  constructor(
    private readonly store: Store,
    private readonly consumers: Consumers,
    private readonly deliveries: Deliveries,
    private readonly catchUp: CatchUp,
    private readonly log: Logger,
  ) {}

  onApplicationBootstrap(): Promise<void> {
    return this.consumers.consumeRuns(TOPICS.registryEvents, RUN_LENGTH, (run) => this.handle(run));
  }

  private async handle(run: Envelope<RegistryEvent>[]): Promise<void> {
    const unsettled = await this.deliveries.change(async (book) => {
      await Promise.all(run.map(({ payload }) => book.transaction.get(EVENTS, payload.id)));
      const found: Unsettled[] = [];
      for (const envelope of run) found.push(...(await this.route(book, envelope)));
      return found;
    });
    for (const {
      payload: { id, type },
      correlationId,
    } of run)
      this.log.info({ correlationId, event: id, type }, 'Event handled');

    // A subscription made during that commit may have looked for waiting deliveries too early.
    for (const { about, known } of unsettled) {
      for (const subscription of await subscriptionsFor(this.store, about)) {
        const isNew = !known.some(({ id }) => id === subscription.id);
        if (isNew && subscription.filters.recipient) await this.catchUp.run(subscription);
      }
    }
  }

  private async route(book: Book, envelope: Envelope<RegistryEvent>): Promise<Unsettled[]> {
    const { id, recipients, owed } = envelope.payload;
    const occurrence = occurrenceOf(envelope);
    const { about } = occurrence;
    // A repeat may mean a crash just after the commit, before that second look.
    if (await book.transaction.get(EVENTS, id)) return owed ? [{ about, known: [] }] : [];

    const known = await book.subscriptionsFor(about);
    for (const subscription of known.filter(({ catchingUp }) => catchingUp)) {
      // What has been waiting must join a new subscription's lanes before this does.
      await this.catchUp.run(subscription);
      subscription.catchingUp = false;
    }
    book.transaction.put(EVENTS, id, occurrence);
    const leftWaiting = await book.raise(occurrence, recipients, owed);
    return leftWaiting ? [{ about, known }] : [];
  }
}

function occurrenceOf({ payload: event, key, correlationId }: Envelope<RegistryEvent>): Occurrence {
  const { id, type, time, manifest, source, patient, recipients, record } = event;
  return {
    key,
    correlationId,
    notice: {
      id,
      type,
      time,
      manifest,
      patient: patient?.name,
      document: isDocument(record) ? record.id : undefined,
    },
    about: {
      manifest: [manifest],
      patient: patient?.names ?? [],
      recipient: recipients.flatMap(({ names }) => names),
      source: source ? [source] : [],
    },
  };
}
