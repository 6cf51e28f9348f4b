import { once, setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Consumer, EachBatchPayload, Kafka } from 'kafkajs';
import type { BatchHandler, Log } from '../bus.js';
import { Progress } from './progress.js';
import { toMessage } from './to-message.js';

/** The next offset to read, by partition. */
export type Positions = Map<number, string>;

export interface SubscriptionOptions {
  /** The topic as the port names it, and as Kafka does. */
  topic: string;
  kafkaTopic: string;
  groupId: string;
  /**
   * For a group that commits nothing: where it is to begin. Any other starts at the beginning and
   * commits its offsets.
   */
  begin?: () => Promise<Positions>;
  handler: BatchHandler;
}

const HEARTBEAT_MS = 1000;
const RESTART_MS = 500;

/** A consumer that is replaced whenever it crashes, which kafkajs does only for some errors. */
export class Subscription {
  /** Resolves once the consumer has its partitions. */
  readonly started: Promise<void>;
  running = false;
  /** Kept here, since kafkajs would skip to the end each time that such a group forms again. */
  private positions?: Positions;
  private readonly stopping = new AbortController();
  private readonly supervising: Promise<void>;

  constructor(
    private readonly kafka: Kafka,
    private readonly options: SubscriptionOptions,
    private readonly log: Log,
  ) {
    // Each batch in hand listens for the stop.
    setMaxListeners(0, this.stopping.signal);
    let onStart = (): void => undefined;
    this.started = new Promise((resolve) => (onStart = resolve));
    this.supervising = this.supervise(onStart);
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.supervising;
  }

  private async supervise(onStart: () => void): Promise<void> {
    const { signal } = this.stopping;
    const stopped = once(signal, 'abort');
    while (!signal.aborted) {
      const consumer = this.createConsumer();
      const progress = this.options.begin ? undefined : new Progress();
      consumer.on(consumer.events.REBALANCING, () => void progress?.commit());
      consumer.on(consumer.events.GROUP_JOIN, () => {
        for (const [partition, offset] of this.positions ?? [])
          consumer.seek({ topic: this.options.kafkaTopic, partition, offset });
        this.running = true;
        onStart();
      });
      try {
        await Promise.race([this.run(consumer, progress), stopped]);
        await progress?.commit();
      } catch (err) {
        // One line for an outage, however many restarts it takes.
        this.log[this.running ? 'warn' : 'debug'](
          { err, topic: this.options.topic },
          'Restarting a consumer',
        );
        this.running = false;
        await sleep(RESTART_MS);
      }
      await consumer.disconnect().catch(() => undefined);
    }
  }

  private createConsumer(): Consumer {
    return this.kafka.consumer({
      groupId: this.options.groupId,
      allowAutoTopicCreation: false,
      // A killed member keeps its partitions this long. A broker's default minimum is 6 s.
      sessionTimeout: 10_000,
      rebalanceTimeout: 30_000,
      heartbeatInterval: HEARTBEAT_MS,
      // A fetch returns as soon as there is a message. Longer costs less when idle, and more to stop.
      maxWaitTimeInMs: 2000,
      retry: { retries: 3, initialRetryTime: 100, restartOnFailure: () => Promise.resolve(false) },
    });
  }

  /** Never resolves, and rejects when the consumer crashes. */
  private async run(consumer: Consumer, progress?: Progress): Promise<void> {
    const { kafkaTopic, begin } = this.options;
    this.positions ??= await begin?.();
    const crash = new Promise<Error>((resolve) => {
      consumer.on(consumer.events.CRASH, ({ payload }) => resolve(payload.error));
    });
    await consumer.connect();
    await consumer.subscribe({ topic: kafkaTopic, fromBeginning: !begin });
    this.stopping.signal.throwIfAborted();
    await consumer.run({
      autoCommit: false,
      // All partitions at once, so that their commits to the store are grouped.
      partitionsConsumedConcurrently: 64,
      eachBatch: async (payload) => {
        await this.handle(payload);
        progress?.handled(payload);
        if (this.stopping.signal.aborted) await progress?.commit();
      },
    });
    throw await crash;
  }

  /** Keeps the membership alive while the handler works, and stops the handler if it is lost. */
  private async handle(payload: EachBatchPayload): Promise<void> {
    const batch = new AbortController();
    setMaxListeners(0, batch.signal);
    const stop = (): void => batch.abort(this.stopping.signal.reason);
    const pulse = setInterval(() => {
      payload.heartbeat().catch((error: unknown) => batch.abort(error));
    }, HEARTBEAT_MS);
    this.stopping.signal.addEventListener('abort', stop);
    try {
      this.stopping.signal.throwIfAborted();
      const messages = payload.batch.messages.map((item) => toMessage(this.options.topic, item));
      await this.options.handler(messages, batch.signal);
      this.positions?.set(payload.batch.partition, String(BigInt(payload.batch.lastOffset()) + 1n));
    } catch (error) {
      // kafkajs rejoins the group only if it is given its own error back.
      throw batch.signal.aborted ? batch.signal.reason : error;
    } finally {
      clearInterval(pulse);
      this.stopping.signal.removeEventListener('abort', stop);
    }
  }
}
