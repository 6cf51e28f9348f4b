import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Bundle } from '#fhir';
import type { Receiver } from '../receiver.js';
import { Client } from './client.js';
import { drive, measure, type Measured } from './load.js';
import { HITS, patient, PATIENTS, RECIPIENT, submission } from './workload.js';

export type Results = Record<'submit' | 'search' | 'fetch', Measured>;

const DRAIN_MS = 300_000;

/** The workload against one server. Every answer is checked. */
export class Run {
  private readonly client: Client;
  /** A sample of what was stored, to fetch. */
  private readonly stored: { path: string; bytes: Buffer }[] = [];
  private submitted = 0;

  constructor(
    url: string,
    private readonly receiver: Receiver,
  ) {
    this.client = new Client(url);
  }

  async measureAll(seconds: number, progress: (step: string) => void): Promise<Results> {
    const sets = PATIENTS * HITS;
    progress(`loading ${sets} sets for ${PATIENTS} patients`);
    const channel = { type: 'webhook', url: this.receiver.url };
    await this.client.call('POST', '/api/subscriptions', {
      events: ['document-set.*'],
      recipient: RECIPIENT,
      channel,
    });
    await drive(
      (i) => this.register(`p${i}`),
      (started) => started === PATIENTS,
    );
    await drive(
      (i) => this.submit(i),
      (started) => started === sets,
    );
    await this.allNotified();

    // Reads come first, while each patient still has exactly as many documents as a search expects.
    const warmed = async (
      name: string,
      operation: (i: number) => Promise<void>,
    ): Promise<Measured> => {
      progress(name);
      await measure(Math.min(seconds, 3), operation);
      return measure(seconds, operation);
    };
    const search = await warmed('searching', (i) => this.search(i));
    const fetch = await warmed('fetching', (i) => this.fetch(i));
    progress('submitting');
    const submit = await measure(
      seconds,
      (i) => this.submit(i),
      () => this.allNotified(),
    );
    await this.client.close();
    return { submit, search, fetch };
  }

  private async register(id: string): Promise<void> {
    await this.client.call('PUT', `/fhir/Patient/${id}`, patient(id));
  }

  private async submit(i: number): Promise<void> {
    const { bundle, bytes } = submission(`p${i % PATIENTS}`);
    const { entry = [] } = JSON.parse(
      String(await this.client.call('POST', '/fhir', bundle)),
    ) as Bundle;
    assert.deepEqual(
      entry.map(({ response }) => response?.status.slice(0, 3)),
      ['201', '201', '201'],
    );
    const path = `/fhir/${entry[2]?.response?.location?.replace(/\/_history.*/, '') ?? ''}`;
    if (this.submitted++ % 5 === 0) this.stored.push({ path, bytes });
  }

  private async search(i: number): Promise<void> {
    const query = `patient=Patient/p${i % PATIENTS}&status=current`;
    const { total, entry } = JSON.parse(
      String(await this.client.call('GET', `/fhir/DocumentReference?${query}`)),
    ) as Bundle;
    assert.deepEqual([total, entry?.length], [HITS, HITS]);
  }

  private async fetch(i: number): Promise<void> {
    const document = this.stored[i % this.stored.length];
    assert.ok(
      document?.bytes.equals(await this.client.call('GET', document.path)),
      'The bytes came back changed.',
    );
  }

  /** A submission counts only once its recipient has been told. */
  private async allNotified(): Promise<void> {
    const deadline = Date.now() + DRAIN_MS;
    const { received } = this.receiver;
    while (
      received.length < this.submitted ||
      new Set(received.map(({ event }) => event.id)).size < this.submitted
    ) {
      assert.ok(
        Date.now() < deadline,
        `Only ${received.length} of ${this.submitted} sets were notified.`,
      );
      await sleep(20);
    }
  }
}
