import { Injectable } from '@nestjs/common';
import { beyondReach, forbidden, SET_TYPES } from '#documents';
import type { Visit } from '#platform';
import { notFound, Store } from '#storage';
import { DELIVERIES, patientsIn, type Delivery } from '../deliveries/delivery.js';
import { SUBSCRIPTIONS } from '../subscriptions/subscription.js';
import { Audiences } from './audiences.js';

/** Who may see a delivery, and act on it. Each method gives the delivery, or refuses. */
@Injectable()
export class DeliveryPermits {
  constructor(
    private readonly store: Store,
    private readonly audiences: Audiences,
  ) {}

  async toRead(id: string, visit: Visit): Promise<Delivery> {
    const delivery = await this.find(id, visit);
    const reach = visit.rights.demand(SET_TYPES, 'r');
    const view = await this.audiences.viewOf(reach, visit);
    if (view && !view.shows(delivery.about)) throw beyondReach(reach);
    return delivery;
  }

  /** To confirm receipt is to say that someone has seen it, which nobody may do for another. */
  async toAcknowledge(id: string, visit: Visit): Promise<Delivery> {
    if (actsForAnyone(visit)) return this.find(id, visit);
    const delivery = await this.toRead(id, visit);
    const { recipient } = delivery;
    if (
      recipient
        ? await this.audiences.isRecipient(visit, recipient)
        : await this.ownsWay(delivery, visit)
    )
      return delivery;
    throw forbidden(
      'Only its recipient may acknowledge a delivery: that needs a token whose fhirUser they are, or a system scope that may write.',
    );
  }

  async toRetry(id: string, visit: Visit): Promise<Delivery> {
    const { rights } = visit;
    if (actsForAnyone(visit)) return this.find(id, visit);
    const delivery = await this.toRead(id, visit);
    const { recipient } = delivery;
    if (rights.reach(SET_TYPES, 'c', 'u') || (await this.ownsWay(delivery, visit))) return delivery;
    if (recipient && (await this.audiences.isRecipient(visit, recipient))) return delivery;
    throw forbidden(
      'A delivery is retried by its recipient, its subscription’s owner, or someone who may submit sets.',
    );
  }

  private async find(id: string, visit: Visit): Promise<Delivery> {
    const delivery = (await this.store.get(DELIVERIES, id))?.value;
    const { patient } = visit.rights.reach(SET_TYPES, 'r') ?? {};
    if (!delivery) throw patient ? beyondReach({ patient }) : notFound('delivery', id);
    visit.describe({ patients: patientsIn([delivery]) });
    return delivery;
  }

  private async ownsWay({ subscription: id }: Delivery, { rights }: Visit): Promise<boolean> {
    const subscription = id === undefined ? undefined : await this.store.get(SUBSCRIPTIONS, id);
    return subscription !== undefined && rights.owns(subscription.value.owner, 'Subscription');
  }
}

/** A system that sends sets, or takes their deliveries. */
function actsForAnyone({ rights }: Visit): boolean {
  return rights.isSystemFor([...SET_TYPES, 'Subscription'], 'u');
}
