import { Injectable } from '@nestjs/common';
import type { Problem } from '#documents';
import type { Channel, Email, Webhook } from './channel.js';
import { Destinations } from './destinations.js';
import { Mailboxes } from './mailboxes.js';
import { newSecret } from './signature.js';

export type WantedChannel = Email | Pick<Webhook, 'type' | 'url' | 'headers'>;

/** Sets channels up, within what the operator allows. */
@Injectable()
export class Channels {
  constructor(
    private readonly destinations: Destinations,
    private readonly mailboxes: Mailboxes,
  ) {}

  /** A place that is unchanged is not judged again, so that its subscription can still be stopped. */
  problemsWith(wanted: WantedChannel, before: Channel | undefined, field: string): Problem[] {
    if (before && placeOf(before) === placeOf(wanted)) return [];
    const objection = this.objectionTo(wanted);
    return objection
      ? [{ type: 'forbidden', expression: field, message: `${field} ${objection}.` }]
      : [];
  }

  private objectionTo(wanted: WantedChannel): string | undefined {
    if (wanted.type === 'webhook')
      return this.destinations.mayAllow(new URL(wanted.url))
        ? undefined
        : this.destinations.objection;
    const objection = this.mailboxes.objectionTo(wanted.address);
    return objection && `cannot be used: ${objection}`;
  }
}

/** A webhook keeps its secrets through a change. */
export function channelFor(wanted: WantedChannel, before?: Channel): Channel {
  if (wanted.type === 'email') return wanted;
  return { ...(before?.type === 'webhook' ? before : { secret: newSecret() }), ...wanted };
}

function placeOf(channel: WantedChannel): string {
  return channel.type === 'webhook' ? channel.url : channel.address;
}
