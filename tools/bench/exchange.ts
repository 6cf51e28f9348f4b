import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { signToken } from '#platform';
import type { Deployment } from '../deployment/deployment.js';
import type { Receiver } from '../receiver.js';
import { Client } from './client.js';
import { CLIENTS, timed } from './load.js';
import { countersOf } from './metrics.js';
import type { Processes } from './processes.js';
import { Subject } from './subject.js';
import { RECIPIENT } from './workload.js';

const SETTLE_MS = 300_000;
const DAY_MS = 86_400_000;

/** Cartulary under the workload. Beyond its answers, it owes a webhook for each set and an audit line for each read. */
export class Exchange extends Subject {
  /** When each set's webhook arrived. */
  private readonly told = new Map<string, number>();
  private readonly tokens = new Map<string, Promise<string>>();
  private delivered = 0;
  private turn = 0;

  /** `shared` are the servers that it runs on. */
  constructor(
    name: string,
    readonly deployment: Deployment,
    private readonly receiver: Receiver,
    patients: number,
    private readonly shared: Processes = {},
  ) {
    super(name, `${deployment.url}/fhir`, patients);
    receiver.arrivals.on('document-set.registered', () => {
      for (const { event } of receiver.received.splice(0))
        this.told.set(event.data.manifest, performance.now());
    });
  }

  get hasAccessControl(): boolean {
    return this.deployment.settings.AUTH_SECRET !== undefined;
  }

  override get processes(): Processes {
    const { instances, proxy } = this.deployment;
    const own = instances.map(({ services, child }) => {
      return [services.length > 1 ? 'cartulary' : services.join(), [child.pid ?? 0]] as const;
    });
    const nginx = proxy && { nginx: [proxy.pid ?? 0] };
    return { ...Object.fromEntries(own), ...nginx, ...this.shared };
  }

  override async prepare(): Promise<void> {
    await super.prepare();
    const client = new Client(this.deployment.url);
    const channel = { type: 'webhook', url: this.receiver.url };
    const subscription = { events: ['document-set.*'], recipient: RECIPIENT, channel };
    await client.call('POST', '/api/subscriptions', subscription, await this.tokenFor());
    await client.close();
    this.owed.lines++;
  }

  override async settle(): Promise<number[]> {
    const { owed, told } = this;
    await this.until('notify', () => Promise.resolve(told.size >= owed.sets.size));
    const durations = [...owed.sets].map(([id, sent]) => (told.get(id) ?? NaN) - sent);
    assert.ok(!durations.some(Number.isNaN), `${this.name} notified of the wrong set.`);
    this.delivered += owed.sets.size;
    owed.sets.clear();
    told.clear();

    const token = await this.tokenFor();
    await this.until('record its deliveries', async () => {
      const count = await countersOf(this.deployment, 'notification', token);
      return count('delivery_attempts', 'delivered') >= this.delivered;
    });
    await this.until('audit', async () => {
      const count = await countersOf(this.deployment, 'registry', token);
      return count('audited_requests') >= owed.lines;
    });
    return durations;
  }

  /** The seconds from starting its processes, on what it has stored, until all are ready. */
  async restart(): Promise<number> {
    const children = this.deployment.instances.map(({ child }) => child);
    await Promise.all(children.map((child) => child.stop()));
    const duration = await timed(() => Promise.all(children.map((child) => child.start())));
    // Its counters begin again.
    [this.delivered, this.owed.lines] = [0, 0];
    return duration / 1000;
  }

  /** Each client has a token of its own, and so has each patient. */
  protected override async tokenFor(patient?: string): Promise<string | undefined> {
    const secret = this.deployment.settings.AUTH_SECRET;
    if (!secret) return undefined;
    const subject = patient ?? `client-${this.turn++ % CLIENTS}`;
    const scope = patient ? 'patient/*.rs' : 'system/*.cruds';
    if (!this.tokens.has(subject))
      this.tokens.set(subject, signToken({ subject, scope, patient, lifetimeMs: DAY_MS }, secret));
    return this.tokens.get(subject);
  }

  private async until(duty: string, isDone: () => Promise<boolean>): Promise<void> {
    for (const deadline = Date.now() + SETTLE_MS; !(await isDone());) {
      assert.ok(Date.now() < deadline, `${this.name} did not ${duty} in time.`);
      await sleep(20);
    }
  }
}
