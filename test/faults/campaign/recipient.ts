import { startReceiver } from '../../../tools/receiver.js';
import { someRecipient } from '../../support/fixtures.js';
import { chanceFor } from './chance.js';

/** A recipient with a webhook, which now and then refuses an event, and can be made to hold one. */
export class Recipient {
  reference = someRecipient();
  /** The events that it has taken, in order, with any repeats. */
  told = [];
  /** While it is a list, answers wait in it. */
  held;

  get successes() {
    return this.told.length;
  }

  async subscribe(name, api) {
    const chance = chanceFor(name);
    this.receiver = await startReceiver((response, { event }) => {
      const status = chance.happens(0.03) ? 503 : 204;
      const answer = () => {
        // An event whose sender died unanswered does not count: it must come again.
        if (status === 204 && !response.destroyed) this.told.push(event);
        response.writeHead(status).end();
      };
      if (this.held) this.held.push(answer);
      else answer();
    });
    const channel = { type: 'webhook', url: this.receiver.url };
    const events = ['document-set.registered', 'document.superseded'];
    await api
      .json('post', '/api/subscriptions', { events, recipient: this.reference, channel })
      .expect(201);
    return this;
  }

  hold() {
    this.held = [];
  }

  release() {
    for (const answer of this.held ?? []) answer();
    this.held = undefined;
  }
}
