import {
  Injectable,
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
} from '@nestjs/common';
import { where } from '#documents';
import { Periodic } from '#messaging';
import { Clock, Logger } from '#platform';
import { Store } from '#storage';
import { WebhookSender } from '../channels/webhook-sender.js';
import { Deliveries } from '../deliveries/deliveries.js';
import { Signaller } from '../fhir/signaller.js';
import { Courier } from './courier.js';
import { LANES, type Lane } from './lanes.js';

/** Each subscription has its own allowance, so a slow receiver uses up nobody's but its own. */
const PARALLEL_ATTEMPTS = 32;
/** Past this, a subscription's lanes wait in the store rather than in memory. */
const QUEUED_LANES = 500;
const SWEEP_MS = 2000;

interface Queue {
  lanes: Map<string, Lane>;
  running: number;
}

/**
 * Decides when each lane is attempted. New deliveries and short waits wake it directly. The sweep
 * finds the rest in the store: long waits, and whatever another instance or a crash has left.
 */
@Injectable()
export class Dispatcher implements OnApplicationBootstrap, OnApplicationShutdown {
  private readonly queues = new Map<string, Queue>();
  /** By lane. A second attempt would only race with the first, and slow a store that is behind. */
  private readonly running = new Map<string, Promise<void>>();
  private readonly wokenMeanwhile = new Map<string, Lane>();
  private readonly sweeper: Periodic;
  private isStopped = false;

  constructor(
    private readonly store: Store,
    private readonly courier: Courier,
    private readonly signaller: Signaller,
    private readonly sender: WebhookSender,
    private readonly clock: Clock,
    private readonly log: Logger,
    deliveries: Deliveries,
  ) {
    this.sweeper = new Periodic('The sweep of due deliveries', SWEEP_MS, log, () => this.sweep());
    deliveries.afterCommit(({ lanes }) => lanes.forEach((lane) => this.wake(lane)));
  }

  onApplicationBootstrap(): void {
    this.sweeper.start();
  }

  async onApplicationShutdown(): Promise<void> {
    this.isStopped = true;
    await this.sweeper.stop();
    await Promise.all(this.running.values());
    await this.sender.close();
  }

  private wake(lane: Lane): void {
    const wait = lane.due - this.clock.now().getTime();
    if (wait > 0) {
      if (wait <= 2 * SWEEP_MS) setTimeout(() => this.wake(lane), wait).unref();
      return;
    }
    if (this.running.has(lane.id)) {
      this.wokenMeanwhile.set(lane.id, lane);
      return;
    }
    const queue = this.queues.get(lane.subscription) ?? { lanes: new Map(), running: 0 };
    this.queues.set(lane.subscription, queue);
    if (queue.lanes.size < QUEUED_LANES) queue.lanes.set(lane.id, lane);
    this.work(lane.subscription, queue);
  }

  private work(subscription: string, queue: Queue): void {
    for (const { id, signals } of queue.lanes.values()) {
      if (this.isStopped || queue.running === PARALLEL_ATTEMPTS) return;
      queue.lanes.delete(id);
      queue.running++;
      const attempt = (signals ? this.signaller : this.courier)
        .attempt(id)
        .catch((err: unknown) =>
          this.log.warn({ err, subscription }, 'An attempt is left for the sweep'),
        )
        .finally(() => {
          this.running.delete(id);
          queue.running--;
          const again = this.wokenMeanwhile.get(id);
          this.wokenMeanwhile.delete(id);
          if (again) this.wake(again);
          this.work(subscription, queue);
        });
      this.running.set(id, attempt);
    }
    if (queue.running === 0) this.queues.delete(subscription);
  }

  /** A subscription with lanes queued here already is passed over, so that it crowds out no other. */
  private async sweep(): Promise<void> {
    const busy = [...this.queues].filter(([, { lanes }]) => lanes.size > 0);
    const passed = new Set(busy.map(([subscription]) => subscription));
    const nextSweep = this.clock.now().getTime() + SWEEP_MS;
    const soonest = async (limit: number): Promise<Lane[]> => {
      const filter = where.not(where.term('subscription', [...passed]));
      const rows = await this.store.find(LANES, { filter, sort: [{ field: 'due' }], limit });
      return rows.map(({ value }) => value).filter(({ due }) => due <= nextSweep);
    };

    while (!this.isStopped && (await soonest(1)).length > 0) {
      const lanes = await soonest(QUEUED_LANES);
      for (const lane of lanes) {
        this.wake(lane);
        passed.add(lane.subscription);
      }
      if (lanes.length < QUEUED_LANES) return;
    }
  }
}
