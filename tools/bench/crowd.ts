import assert from 'node:assert/strict';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { backportUrl, SUBSCRIPTION_TOPICS } from '#fhir';
import type { Deployment } from '../deployment/deployment.js';
import type { Receiver } from '../receiver.js';
import { Client } from './client.js';
import { drive, median } from './load.js';
import { countersOf } from './metrics.js';
import { patient, RECIPIENT, submission } from './workload.js';

export interface Round {
  /** What the notification service took to match an event and commit its deliveries. */
  eventMs: number;
  /** The median from sending a set to its webhook's arrival. */
  toWebhookMs: number;
}

const PATIENTS = 20;
const HANDSHAKES_MS = 600_000;

/** A server on which many subscriptions are for other patients than those whose sets arrive. */
export class Crowd {
  private readonly client: Client;

  constructor(
    private readonly deployment: Deployment,
    private readonly receiver: Receiver,
    private readonly bystander: Receiver,
  ) {
    this.client = new Client(deployment.url);
  }

  async gather(size: number): Promise<void> {
    const { client, receiver, bystander } = this;
    const channel = { type: 'webhook', url: receiver.url };
    await client.call('POST', '/api/subscriptions', {
      events: ['document-set.*'],
      recipient: RECIPIENT,
      channel,
    });
    for (let i = 0; i < PATIENTS; i++)
      await client.call('PUT', `/fhir/Patient/p${i}`, patient(`p${i}`));
    const subscribe = async (i: number): Promise<void> => {
      await client.call('POST', ...subscriptionFor(i, bystander.url));
    };
    await drive(subscribe, (started) => started === size);
    for (const deadline = Date.now() + HANDSHAKES_MS; (await this.total('status=requested')) > 0;) {
      assert.ok(Date.now() < deadline, 'The handshakes did not finish.');
      await sleep(500);
    }
    assert.equal(await this.total('status=error'), 0);
  }

  /** One set at a time, so that no event's time includes a wait for another's. */
  async round(sets: number): Promise<Round> {
    const before = await this.handled();
    const durations: number[] = [];
    for (let i = 0; i < sets; i++) {
      const { bundle } = submission(`p${i % PATIENTS}`);
      const started = performance.now();
      const told = once(this.receiver.arrivals, 'document-set.registered', {
        signal: AbortSignal.timeout(60_000),
      });
      await Promise.all([this.client.call('POST', '/fhir', bundle), told]);
      durations.push(performance.now() - started);
    }
    const after = await this.handled();
    const strays = this.bystander.received.filter(({ headers }) => headers['cartulary-delivery']);
    assert.equal(strays.length, 0, 'A subscriber for another patient was told.');
    return {
      eventMs: (1000 * (after.seconds - before.seconds)) / (after.events - before.events),
      toWebhookMs: median(durations),
    };
  }

  private async total(query: string): Promise<number> {
    const path = `/fhir/Subscription?${query}&_count=0`;
    return (await this.client.call<{ total: number }>('GET', path)).total;
  }

  private async handled(): Promise<{ seconds: number; events: number }> {
    const count = await countersOf(this.deployment, 'notification');
    return {
      seconds: count('event_handling_seconds'),
      events: count('messages', 'registry-events'),
    };
  }
}

/** Each way of subscribing to one patient, in turn. */
function subscriptionFor(i: number, url: string): [path: string, body: object] {
  const [reference, identifier] = [`Patient/other${i}`, `urn:oid:2.999.1|other${i}`];
  const own = { events: ['*'], channel: { type: 'webhook', url } };
  const fhir = { resourceType: 'Subscription', status: 'requested', reason: 'The benchmark' };
  const channel = { type: 'rest-hook', endpoint: url };
  switch (i % 4) {
    case 0:
      return ['/api/subscriptions', { ...own, patient: reference }];
    case 1:
      return ['/api/subscriptions', { ...own, patient: identifier, recipient: RECIPIENT }];
    case 2:
      return [
        '/fhir/Subscription',
        { ...fhir, criteria: `DocumentReference?patient=${reference}`, channel },
      ];
    default: {
      const filter = {
        url: backportUrl('filter-criteria'),
        valueString: `DocumentReference?patient.identifier=${identifier}`,
      };
      const content = { url: backportUrl('payload-content'), valueCode: 'id-only' };
      const payload = { payload: 'application/fhir+json', _payload: { extension: [content] } };
      const topic = { criteria: SUBSCRIPTION_TOPICS[0]?.url, _criteria: { extension: [filter] } };
      return ['/fhir/Subscription', { ...fhir, ...topic, channel: { ...channel, ...payload } }];
    }
  }
}
