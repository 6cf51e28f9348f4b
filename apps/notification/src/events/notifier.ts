import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import type { Counter } from 'prom-client';
import { isDocument, TOPICS, type RegistryEvent } from '#documents';
import { Change } from '#fhir';
import { Consumers, type Envelope } from '#messaging';
import { Logger, Metrics, Settings } from '#platform';
import type { Collection } from '#storage';
import type { Book } from '../deliveries/book.js';
import { CatchUp } from '../deliveries/catch-up.js';
import { Deliveries } from '../deliveries/deliveries.js';
import type { Occurrence } from '../deliveries/delivery.js';
import { Introductions } from '../deliveries/introductions.js';
import { raise } from '../deliveries/routing.js';
import { matching } from '../fhir/matching.js';
import { anchorsOf } from '../subscriptions/filters.js';

/** The registry's events that have been handled, so that none is handled twice. */
export const EVENTS: Collection<object> = { name: 'events' };

/** A large set raises many events about one patient, which would take long at a commit each. */
const RUN_LENGTH = 200;

interface Arrival {
  event: RegistryEvent;
  occurrence: Occurrence;
  change: Change;
  /** Whether it is the first of the corrections that one commit made to its set. */
  opensCorrection: boolean;
}

/** Turns each of the registry's events into deliveries. It sends nothing, so no receiver holds it up. */
@Injectable()
export class Notifier implements OnApplicationBootstrap {
  private readonly seconds: Counter;

  constructor(
    private readonly consumers: Consumers,
    private readonly deliveries: Deliveries,
    private readonly catchUp: CatchUp,
    private readonly introductions: Introductions,
    private readonly settings: Settings,
    private readonly log: Logger,
    metrics: Metrics,
  ) {
    this.seconds = metrics.counter(
      'event_handling_seconds',
      'Time spent in matching events and committing their deliveries.',
      [],
    );
  }

  onApplicationBootstrap(): Promise<void> {
    return this.consumers.consumeRuns(TOPICS.registryEvents, RUN_LENGTH, (run) => this.handle(run));
  }

  private async handle(run: Envelope<RegistryEvent>[]): Promise<void> {
    const started = performance.now();
    const arrivals = arrivalsOf(run);
    const anchors = arrivals.flatMap(({ occurrence, change }) => [
      ...anchorsOf(occurrence.about),
      ...change.anchors,
    ]);
    await this.deliveries.change(async (book) => {
      // Asked for together, these take one round trip, and are then at hand for every event.
      await Promise.all([
        book.roster.under(anchors),
        ...arrivals.map(({ event }) => book.transaction.get(EVENTS, event.id)),
      ]);
      for (const arrival of arrivals) await this.route(book, arrival);
    });
    this.seconds.inc((performance.now() - started) / 1000);
    for (const { payload, correlationId } of run)
      this.log.info({ correlationId, event: payload.id, type: payload.type }, 'Event handled');
  }

  private async route(book: Book, arrival: Arrival): Promise<void> {
    const { event, occurrence, change, opensCorrection } = arrival;
    const { id, time, recipients, owed } = event;
    if (await book.transaction.get(EVENTS, id)) {
      // A repeat may mean a crash just after the commit, before the second look at what was left waiting.
      if (owed)
        book.leftWaiting.push(...recipients.map((recipient) => book.open(occurrence, recipient)));
      return;
    }
    book.transaction.put(EVENTS, id, { time });

    for (const subscription of await book.roster.concernedBy(occurrence.about)) {
      // What has been waiting must join a new subscription's lanes before this does.
      if (subscription.catchingUp) await this.catchUp.run(subscription);
      subscription.catchingUp = false;
    }
    if (opensCorrection) await this.introductions.beforeCorrection(book, event);
    const matched = await matching(book, event, change, this.settings.fhirBase);
    await raise(book, occurrence, { recipients, owed, matched });
  }
}

function arrivalsOf(run: Envelope<RegistryEvent>[]): Arrival[] {
  const corrections = new Set<string>();
  return run.map((envelope) => {
    const event = envelope.payload;
    const change = new Change(event);
    const commit = `${event.manifest} ${event.time}`;
    const opensCorrection = event.owed && change.trigger === 'status' && !corrections.has(commit);
    if (opensCorrection) corrections.add(commit);
    return { event, occurrence: occurrenceOf(envelope), change, opensCorrection };
  });
}

function occurrenceOf({ payload, key, correlationId }: Envelope<RegistryEvent>): Occurrence {
  const { id, type, time, manifest, source, patient, recipients, record } = payload;
  const document = isDocument(record) ? record.id : undefined;
  return {
    key,
    correlationId,
    notice: { id, type, time, manifest, patient: patient?.name, document },
    about: {
      manifest: [manifest],
      patient: patient?.names ?? [],
      recipient: recipients.flatMap(({ names }) => names),
      source: source ? [source] : [],
    },
  };
}
