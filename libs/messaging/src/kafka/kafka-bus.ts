import { randomUUID } from 'node:crypto';
import kafkajs, { type Admin, type Kafka, type Producer, type TopicMessages } from 'kafkajs';
import { Unavailable } from '#documents';
import {
  Bus,
  inRuns,
  type BatchHandler,
  type Lag,
  type Log,
  type Message,
  type Reader,
} from '../bus.js';
import { onlyFor } from '../dead-letters.js';
import { createKafka, type KafkaOptions } from './connection.js';
import { LagMeter } from './lag-meter.js';
import { Subscription, type Positions, type SubscriptionOptions } from './subscription.js';
import { ensureTopics } from './topics.js';

/** A request stays under a broker's default limit of 1 MB. A larger message goes alone, gzipped. */
const REQUEST_BYTES = 900_000;
const PROBE_MS = 3000;

export class KafkaBus extends Bus {
  readonly isPublic = true;
  private readonly kafka: Kafka;
  private readonly admin: Admin;
  private readonly producer: Producer;
  private readonly meter: LagMeter;
  private readonly subscriptions: Subscription[] = [];
  /** Whether anything has gone wrong since the brokers last answered a probe. */
  private suspect = true;
  private probing?: Promise<void>;

  private constructor(
    private readonly options: KafkaOptions,
    private readonly log: Log,
  ) {
    super();
    this.kafka = createKafka(options, log, () => (this.suspect = true));
    this.admin = this.kafka.admin({ retry: { retries: 1, initialRetryTime: 100 } });
    this.meter = new LagMeter(this.kafka);
    // Not Kafka's idempotent producer: consumers must allow for repeats in any case, and that
    // producer can fail for good after a reconnect.
    this.producer = this.kafka.producer({
      allowAutoTopicCreation: false,
      createPartitioner: kafkajs.Partitioners.DefaultPartitioner,
    });
  }

  static async open(options: KafkaOptions, topics: readonly string[], log: Log): Promise<KafkaBus> {
    const bus = new KafkaBus(options, log);
    try {
      await bus.admin.connect();
      await ensureTopics(bus.admin, topics, options);
      await bus.producer.connect();
      return bus;
    } catch (error) {
      await bus.close();
      throw new Unavailable('bus', error);
    }
  }

  async publish(messages: readonly Message[]): Promise<void> {
    try {
      for (const run of inRuns(messages, REQUEST_BYTES)) {
        const isLarge = run.some(({ value }) => value.length > REQUEST_BYTES / 4);
        await this.producer.sendBatch({
          acks: -1,
          compression: isLarge ? kafkajs.CompressionTypes.GZIP : kafkajs.CompressionTypes.None,
          topicMessages: this.byTopic(run),
        });
      }
    } catch (error) {
      if ((error as { type?: string }).type === 'MESSAGE_TOO_LARGE') throw error;
      this.suspect = true;
      throw new Unavailable('bus', error);
    }
  }

  subscribe(topic: string, group: string, handler: BatchHandler): Promise<void> {
    // No need to wait for the group to form: nothing is missed meanwhile.
    const groupId = this.groupId({ topic, group });
    this.start({ topic, groupId, handler: onlyFor(group, handler) });
    return Promise.resolve();
  }

  /** kafkajs consumes only in a group, so each listener has one of its own, which commits nothing. */
  listen(topic: string, listener: (message: Message) => void): Promise<void> {
    const handler: BatchHandler = (messages) => {
      for (const message of messages) listener(message);
      return Promise.resolve();
    };
    const groupId = this.named(`listener.${randomUUID()}`);
    const begin = async (): Promise<Positions> => {
      const ends = await this.admin.fetchTopicOffsets(this.named(topic));
      return new Map(ends.map(({ partition, high }) => [partition, high]));
    };
    return this.start({ topic, groupId, begin, handler }).started;
  }

  async lag(readers: readonly Reader[]): Promise<Lag[]> {
    const lags = await this.meter.measure(
      readers.map((reader) => ({
        groupId: this.groupId(reader),
        kafkaTopic: this.named(reader.topic),
      })),
    );
    return readers.map((reader, i) => ({ ...reader, lag: lags[i] as number }));
  }

  async assertAvailable(): Promise<void> {
    if (this.suspect) await this.probe();
  }

  async ping(): Promise<void> {
    await this.probe();
    if (!this.subscriptions.every(({ running }) => running)) throw new Unavailable('bus');
  }

  async unsubscribeAll(): Promise<void> {
    await Promise.all(this.subscriptions.map((subscription) => subscription.stop()));
  }

  async close(): Promise<void> {
    await this.unsubscribeAll();
    await Promise.allSettled([
      this.producer.disconnect(),
      this.admin.disconnect(),
      this.meter.close(),
    ]);
  }

  /** One probe serves all who ask while it is under way. */
  private probe(): Promise<void> {
    this.probing ??= new Promise((resolve, reject) => {
      const timer = setTimeout(reject, PROBE_MS, new Error('The brokers do not answer.'));
      // Each try asks one broker, at random, and the loss of one is no outage.
      const ask = (): Promise<unknown> => this.admin.describeCluster();
      ask()
        .catch(ask)
        .catch(ask)
        .then(resolve, reject)
        .finally(() => clearTimeout(timer));
    })
      .then(
        () => {
          this.suspect = false;
        },
        (error: unknown) => {
          this.suspect = true;
          throw new Unavailable('bus', error);
        },
      )
      .finally(() => (this.probing = undefined));
    return this.probing;
  }

  private start(options: Omit<SubscriptionOptions, 'kafkaTopic'>): Subscription {
    const kafkaTopic = this.named(options.topic);
    const subscription = new Subscription(this.kafka, { ...options, kafkaTopic }, this.log);
    this.subscriptions.push(subscription);
    return subscription;
  }

  private byTopic(messages: Message[]): TopicMessages[] {
    return [...new Set(messages.map(({ topic }) => topic))].map((topic) => ({
      topic: this.named(topic),
      messages: messages.filter((message) => message.topic === topic),
    }));
  }

  private groupId({ group, topic }: Reader): string {
    return this.named(`${group}.${topic}`);
  }

  private named(name: string): string {
    return `${this.options.namespace}.${name}`;
  }
}
