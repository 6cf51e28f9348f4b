import { Injectable } from '@nestjs/common';
import { v7 as uuidv7 } from 'uuid';
import { Clock } from '#platform';
import { getOrRefuse, Store } from '#storage';
import { CatchUp } from '../deliveries/catch-up.js';
import { newSecret } from '../webhooks/signature.js';
import type { Wanted } from './request.js';
import { SUBSCRIPTIONS, type Subscription } from './subscription.js';

@Injectable()
export class Subscriptions {
  constructor(
    private readonly store: Store,
    private readonly catchUp: CatchUp,
    private readonly clock: Clock,
  ) {}

  async create({ events, filters, channel }: Wanted): Promise<Subscription> {
    const subscription: Subscription = {
      id: uuidv7(),
      created: this.clock.now().toISOString(),
      events,
      filters,
      channel: { ...channel, secret: newSecret() },
      catchingUp: filters.recipient !== undefined,
    };
    await this.store.commit([
      { kind: 'insert', collection: SUBSCRIPTIONS, id: subscription.id, value: subscription },
    ]);
    if (subscription.catchingUp) this.catchUp.schedule(subscription);
    return subscription;
  }

  read(id: string): Promise<Subscription> {
    return getOrRefuse(this.store, SUBSCRIPTIONS, id, 'subscription');
  }
}
