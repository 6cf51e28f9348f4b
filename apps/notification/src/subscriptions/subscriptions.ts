import { Injectable } from '@nestjs/common';
import { v7 as uuidv7 } from 'uuid';
import { ADMIN_SCOPE, forbidden, Refusal } from '#documents';
import type { Visit } from '#platform';
import { notFound, Store } from '#storage';
import { Grants, patientsOf } from '../access/grants.js';
import { rotated } from '../channels/signature.js';
import type { Book } from '../deliveries/book.js';
import { Deliveries } from '../deliveries/deliveries.js';
import { FILTERS } from './filters.js';
import type { Wanted } from './request.js';
import { revise } from './revise.js';
import {
  criteriaKey,
  isFhir,
  SUBSCRIPTIONS,
  type FhirSubscription,
  type Subscription,
} from './subscription.js';

/** Makes, reads and changes subscriptions of either form, each for its owner alone. */
@Injectable()
export class Subscriptions {
  constructor(
    private readonly store: Store,
    private readonly deliveries: Deliveries,
    private readonly grants: Grants,
  ) {}

  async create(wanted: Wanted, visit: Visit): Promise<Subscription> {
    visit.describe({ patients: patientsOf(wanted).map((name) => [name]) });
    const grant = { owner: visit.rights.owner, ...(await this.grants.for(wanted, 'c', visit)) };
    return this.deliveries.change((book) => {
      const fresh = { id: uuidv7(), created: book.now.toISOString(), version: 0 };
      return save(book, { ...fresh, ...wanted, ...grant }, visit);
    });
  }

  async read(id: string, visit: Visit): Promise<Subscription> {
    return owned(id, (await this.store.get(SUBSCRIPTIONS, id))?.value, visit);
  }

  /** `decide` may run again, if another change gets in first. */
  change(
    id: string,
    visit: Visit,
    decide: (before: Subscription, now: Date) => Partial<Wanted> | Promise<Partial<Wanted>>,
  ): Promise<{ before: Subscription; after: Subscription }> {
    return this.deliveries.change(async (book) => {
      const before = owned(id, await book.transaction.get(SUBSCRIPTIONS, id), visit);
      const wanted = { ...before, ...(await decide(before, book.now)) };
      // It can be stopped by someone who may no longer read what it tells of.
      const isSame = JSON.stringify(demandsOf(before)) === JSON.stringify(demandsOf(wanted));
      const grant = isSame ? {} : await this.grants.for(wanted, 'u', visit);
      return { before, after: await save(book, { ...wanted, ...grant }, visit) };
    });
  }

  /** Its row stays until its lanes have been roused, so that a crash cannot strand them. */
  async delete(id: string, visit: Visit): Promise<void> {
    await this.change(id, visit, () => ({ status: 'deleted' }));
  }

  async rotateSecret(id: string, overlapMs: number, visit: Visit): Promise<Subscription> {
    const { after } = await this.change(id, visit, ({ channel }, now) => {
      if (channel.type !== 'webhook')
        throw Refusal.of(
          'conflict',
          'business-rule',
          'Only a webhook has a secret, and this subscription is by e-mail.',
        );
      return { channel: rotated(channel, now, new Date(now.getTime() + overlapMs)) };
    });
    return after;
  }
}

function owned(id: string, subscription: Subscription | undefined, visit: Visit): Subscription {
  if (!subscription || subscription.status === 'deleted') throw notFound('subscription', id);
  visit.describe({ patients: patientsConcerned(subscription) });
  if (visit.rights.owns(subscription.owner, 'Subscription')) return subscription;
  throw forbidden(
    `The subscription is someone else’s. An operator needs the scope ${ADMIN_SCOPE}.`,
  );
}

function save(book: Book, subscription: Subscription, visit: Visit): Promise<Subscription> {
  const { id, status } = subscription;
  const patients = patientsConcerned(subscription);
  book.activities.push(visit.activity({ target: `Subscription/${id}`, status, patients }));
  return revise(book, subscription);
}

function patientsConcerned(subscription: Subscription): string[][] {
  return [subscription.confinedTo ?? [], patientsOf(subscription)].flat().map((name) => [name]);
}

/** What it asks to be told, and where. */
function demandsOf({ events, filters, fhir, channel }: Subscription): unknown[] {
  const place = channel.type === 'webhook' ? channel.url : channel.address;
  return [
    events,
    FILTERS.map((name) => filters[name]),
    fhir && [criteriaKey(fhir), fhir.content],
    place,
  ];
}

/** One that was made at `/api/subscriptions` has no FHIR form. */
export function asFhir(subscription: Subscription): FhirSubscription {
  if (isFhir(subscription)) return subscription;
  throw notFound('FHIR Subscription', subscription.id);
}
