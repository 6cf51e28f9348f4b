import { setTimeout as sleep } from 'node:timers/promises';
import type { Admin, ITopicConfig } from 'kafkajs';
import { DEAD_LETTERS } from '../bus.js';
import type { KafkaOptions } from './connection.js';

/** Room for the largest submission even if it does not compress. The broker's default is 1 MB. */
const MAX_MESSAGE_BYTES = 16 * 1024 * 1024;

const LEADERS_MS = 30_000;

/** Creates the topics that are missing. One that an operator has made is left as it is. */
export async function ensureTopics(
  admin: Admin,
  topics: readonly string[],
  options: KafkaOptions,
): Promise<void> {
  const existing = new Set(await admin.listTopics());
  const replicationFactor = Math.min(3, (await admin.describeCluster()).brokers.length);
  const missing = topics
    .map((topic): ITopicConfig => {
      const config = {
        'max.message.bytes': MAX_MESSAGE_BYTES,
        // With three replicas, `acks=all` then means at least two.
        'min.insync.replicas': Math.max(1, replicationFactor - 1),
        ...(topic === DEAD_LETTERS && { 'retention.ms': -1 }),
      };
      return {
        topic: `${options.namespace}.${topic}`,
        numPartitions: options.partitions,
        replicationFactor,
        configEntries: Object.entries(config).map(([name, value]) => ({
          name,
          value: String(value),
        })),
      };
    })
    .filter(({ topic }) => !existing.has(topic));

  if (missing.length > 0) await admin.createTopics({ topics: missing, waitForLeaders: false });
  await awaitLeaders(
    admin,
    topics.map((topic) => `${options.namespace}.${topic}`),
  );
}

/** Brokers hear of a new topic a moment after it is created, and kafkajs's own wait gives up then. */
async function awaitLeaders(admin: Admin, topics: string[]): Promise<void> {
  for (const deadline = Date.now() + LEADERS_MS; ;) {
    try {
      await admin.fetchTopicMetadata({ topics });
      return;
    } catch (error) {
      const isRefused = (error as { type?: string }).type === 'TOPIC_AUTHORIZATION_FAILED';
      if (isRefused || Date.now() > deadline) throw error;
      await sleep(100);
    }
  }
}
