import { setTimeout as sleep } from 'node:timers/promises';
import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';

/** Well under the ten seconds that Prometheus gives a scrape. */
const PATIENCE_MS = 3000;

type Sample<Label extends string> = [labels: Record<Label, string>, value: number];

/** The process's Prometheus metrics. A label's value never comes from a request's own text. */
export class Metrics {
  readonly registry = new Registry();

  readonly requests = new Histogram({
    name: 'cartulary_http_request_duration_seconds',
    help: 'Time taken to answer HTTP requests.',
    labelNames: ['method', 'route', 'status'],
    buckets: [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60],
    registers: [this.registry],
  });

  readonly messages = this.counter('messages', 'Bus messages consumed.', [
    'service',
    'topic',
    'fate',
  ]);

  private readonly outboxAges = new Map<string, () => number>();

  constructor() {
    // By default the event loop is sampled every 10 ms, which keeps an idle process awake.
    collectDefaultMetrics({ register: this.registry, eventLoopMonitoringPrecision: 200 });
    const outboxAge: Gauge = new Gauge({
      name: 'cartulary_outbox_age_seconds',
      help: 'How long the oldest unpublished message has waited.',
      labelNames: ['service'],
      registers: [this.registry],
      collect: () => this.outboxAges.forEach((age, service) => outboxAge.set({ service }, age())),
    });
  }

  counter<Label extends string>(name: string, help: string, labelNames: Label[]): Counter<Label> {
    return new Counter({
      name: `cartulary_${name}_total`,
      help,
      labelNames,
      registers: [this.registry],
    });
  }

  /**
   * A gauge that asks a server at each scrape. While that fails or is slow, the gauge is left out:
   * an old value or a zero would mislead, and the other metrics matter most in an outage.
   */
  polled<Label extends string>(
    name: string,
    help: string,
    labelNames: [Label, ...Label[]],
    read: () => Promise<Sample<Label>[]>,
  ): void {
    let reading: Promise<Sample<Label>[]> | undefined;
    new Gauge({
      name: `cartulary_${name}`,
      help,
      labelNames,
      registers: [this.registry],
      async collect() {
        // Scrapes share a question that is under way, so that none pile up at a stalled server.
        reading ??= read()
          .catch(() => [])
          .finally(() => (reading = undefined));
        const samples = await Promise.race([reading, sleep(PATIENCE_MS, [], { ref: false })]);
        this.reset();
        for (const [labels, value] of samples) this.set(labels, value);
      },
    });
  }

  trackOutbox(service: string, ageSeconds: () => number): void {
    this.outboxAges.set(service, ageSeconds);
  }
}
