import { Injectable } from '@nestjs/common';
import { v7 as uuidv7 } from 'uuid';
import { Refusal } from '#documents';
import { notFound, Store } from '#storage';
import { rotated } from '../channels/signature.js';
import { Deliveries } from '../deliveries/deliveries.js';
import type { Wanted } from './request.js';
import { revise } from './revise.js';
import { isFhir, SUBSCRIPTIONS, type FhirSubscription, type Subscription } from './subscription.js';

/** Makes, reads and changes subscriptions, of either form. */
@Injectable()
export class Subscriptions {
  constructor(
    private readonly store: Store,
    private readonly deliveries: Deliveries,
  ) {}

  create(wanted: Wanted): Promise<Subscription> {
    return this.deliveries.change((book) =>
      revise(book, { id: uuidv7(), created: book.now.toISOString(), version: 0, ...wanted }),
    );
  }

  async read(id: string): Promise<Subscription> {
    return existing(id, (await this.store.get(SUBSCRIPTIONS, id))?.value);
  }

  /** `decide` may run again, if another change gets in first. */
  change(
    id: string,
    decide: (before: Subscription, now: Date) => Partial<Wanted> | Promise<Partial<Wanted>>,
  ): Promise<{ before: Subscription; after: Subscription }> {
    return this.deliveries.change(async (book) => {
      const before = existing(id, await book.transaction.get(SUBSCRIPTIONS, id));
      return {
        before,
        after: await revise(book, { ...before, ...(await decide(before, book.now)) }),
      };
    });
  }

  /** Its row stays until its lanes have been roused, so that a crash cannot strand them. */
  async delete(id: string): Promise<void> {
    await this.change(id, () => ({ status: 'deleted' }));
  }

  async rotateSecret(id: string, overlapMs: number): Promise<Subscription> {
    const { after } = await this.change(id, ({ channel }, now) => {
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

function existing(id: string, subscription: Subscription | undefined): Subscription {
  if (!subscription || subscription.status === 'deleted') throw notFound('subscription', id);
  return subscription;
}

/** One that was made at `/api/subscriptions` has no FHIR form. */
export function asFhir(subscription: Subscription): FhirSubscription {
  if (isFhir(subscription)) return subscription;
  throw notFound('FHIR Subscription', subscription.id);
}
