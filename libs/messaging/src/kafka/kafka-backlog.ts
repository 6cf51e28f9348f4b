import { randomUUID } from 'node:crypto';
import type { Admin, Kafka, KafkaMessage } from 'kafkajs';
import { Unavailable } from '#documents';
import { Backlog, type Visitor } from '../backlog.js';
import { DEAD_LETTERS, type Bus, type Log, type Message } from '../bus.js';
import { deadLetter, replayOf, type DeadLetter } from '../dead-letters.js';
import { createKafka, type KafkaOptions } from './connection.js';
import { KafkaBus } from './kafka-bus.js';
import { committedBy, rangesOf, restOf } from './offsets.js';
import { readRanges, type Range, type Reading } from './read-range.js';
import { toMessage } from './to-message.js';

/** Kafka cannot delete one record, so an empty one with this header takes a letter off the list. */
const SETTLES = 'dead-settles';

/** Groups are asked after by name, since a broker that is starting would leave its own off a list. */
export interface Names {
  topics: readonly string[];
  groups: readonly string[];
}

export class KafkaBacklog extends Backlog {
  private readonly kafka: Kafka;
  private readonly admin: Admin;

  private constructor(
    private readonly bus: Bus,
    private readonly options: KafkaOptions,
    private readonly names: Names,
    log: Log,
  ) {
    super();
    this.kafka = createKafka(options, log, () => undefined);
    // A broker that has just started takes some seconds to load its groups.
    this.admin = this.kafka.admin({ retry: { retries: 10 } });
  }

  /** Like the bus, it makes the topics that are missing. */
  static async open(options: KafkaOptions, names: Names, log: Log): Promise<KafkaBacklog> {
    const bus = await KafkaBus.open(options, names.topics, log);
    const backlog = new KafkaBacklog(bus, options, names, log);
    try {
      await backlog.admin.connect().catch(unavailable);
      return backlog;
    } catch (error) {
      await backlog.close();
      throw error;
    }
  }

  /** Whether these brokers have ever had the namespace's topics. To ask makes nothing. */
  static async exists(options: KafkaOptions, log: Log): Promise<boolean> {
    const admin = createKafka(options, log, () => undefined).admin();
    try {
      await admin.connect();
      return (await admin.listTopics()).includes(`${options.namespace}.${DEAD_LETTERS}`);
    } catch (error) {
      return unavailable(error);
    } finally {
      await admin.disconnect();
    }
  }

  async activeGroups(): Promise<string[]> {
    const { topics, groups } = this.names;
    const active: string[] = [];
    for (const group of groups) {
      const ids = topics.map((topic) => this.groupId(group, topic));
      const described = await this.admin.describeGroups(ids).catch(unavailable);
      if (described.groups.some(({ members }) => members.length > 0)) active.push(group);
    }
    return active;
  }

  async unconsumed(topic: string, visit: Visitor<Message>): Promise<void> {
    const committed = await this.committedOffsets(topic).catch(unavailable);
    const ranges = (await this.rangesOf(topic)).map((range) => {
      const offsets = committed.map((offsets) => offsets.get(range.partition) ?? -1);
      return restOf(range, offsets.length > 0 ? Math.min(...offsets) : -1);
    });
    await this.read(topic, ranges, (records) =>
      visit(records.map((record) => toMessage(topic, record))),
    );
  }

  /** It reads the topic twice, so as to keep nothing in memory but the ids of settled letters. */
  async deadLetters(visit: Visitor<DeadLetter>): Promise<void> {
    const ranges = await this.rangesOf(DEAD_LETTERS);
    const settled = new Set<string>();
    await this.read(DEAD_LETTERS, ranges, (records) => {
      for (const { headers } of records)
        if (headers?.[SETTLES]) settled.add(String(headers[SETTLES]));
      return Promise.resolve();
    });
    await this.read(DEAD_LETTERS, ranges, (records, partition) =>
      visit(
        records
          .map((record) => letterIn(record, partition))
          .filter(({ id, message }) => !message.headers[SETTLES] && !settled.has(id)),
      ),
    );
  }

  /** A crash in between leaves a letter listed that has been sent, which loses nothing. */
  async replay(letters: readonly DeadLetter[]): Promise<void> {
    await this.bus.publish(letters.map(replayOf));
    await this.discard(letters);
  }

  discard(letters: readonly DeadLetter[]): Promise<void> {
    return this.bus.publish(
      letters.map(({ id }) => ({
        topic: DEAD_LETTERS,
        key: id,
        value: '',
        headers: { [SETTLES]: id },
      })),
    );
  }

  async clear(): Promise<void> {
    for (const topic of this.names.topics) {
      const partitions = (await this.rangesOf(topic))
        .filter(({ start, end }) => start < end)
        .map(({ partition, end }) => ({ partition, offset: String(end) }));
      if (partitions.length === 0) continue;
      await this.admin
        .deleteTopicRecords({ topic: this.named(topic), partitions })
        .catch(unavailable);
    }
  }

  async close(): Promise<void> {
    await Promise.allSettled([this.bus.close(), this.admin.disconnect()]);
  }

  /** For each group that consumes the topic, its offset in each partition, or -1 where it has none. */
  private async committedOffsets(topic: string): Promise<Map<number, number>[]> {
    const ids = this.names.groups.map((group) => this.groupId(group, topic));
    const { groups } = await this.admin.describeGroups(ids);
    const committed: Map<number, number>[] = [];
    for (const { groupId } of groups.filter(({ state }) => state !== 'Dead'))
      committed.push(await committedBy(this.admin, groupId, this.named(topic)));
    return committed;
  }

  private rangesOf(topic: string): Promise<Range[]> {
    return rangesOf(this.admin, this.named(topic)).catch(unavailable);
  }

  private read(topic: string, ranges: Range[], visit: Reading['visit']): Promise<void> {
    const groupId = this.named(`listener.${randomUUID()}`);
    return readRanges(this.kafka, { kafkaTopic: this.named(topic), groupId, ranges, visit });
  }

  private groupId(group: string, topic: string): string {
    return this.named(`${group}.${topic}`);
  }

  private named(name: string): string {
    return `${this.options.namespace}.${name}`;
  }
}

function letterIn(record: KafkaMessage, partition: number): DeadLetter {
  const written = new Date(Number(record.timestamp));
  return deadLetter(`${partition}-${record.offset}`, written, toMessage(DEAD_LETTERS, record));
}

function unavailable(cause: unknown): never {
  throw new Unavailable('bus', cause);
}
