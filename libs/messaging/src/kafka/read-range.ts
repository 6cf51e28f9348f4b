import type { EachBatchPayload, Kafka, KafkaMessage } from 'kafkajs';
import { Unavailable } from '#documents';

/** The offsets of a partition from `start` up to `end`, which is left out. */
export interface Range {
  partition: number;
  start: number;
  end: number;
}

export interface Reading {
  kafkaTopic: string;
  /** kafkajs consumes only in a group. This one must be new, and commits nothing. */
  groupId: string;
  ranges: readonly Range[];
  visit: (records: KafkaMessage[], partition: number) => Promise<void>;
}

const HEARTBEAT_MS = 3000;
/** Retention may delete the end of a range while it is awaited. */
const STALL_MS = 60_000;

/** Shows `visit` every record of the ranges once, one batch at a time. Any failure ends the reading. */
export async function readRanges(kafka: Kafka, reading: Reading): Promise<void> {
  const { kafkaTopic: topic, groupId, ranges, visit } = reading;
  const left = new Map(
    ranges.filter(({ start, end }) => start < end).map((range) => [range.partition, { ...range }]),
  );
  if (left.size === 0) return;

  const consumer = kafka.consumer({
    groupId,
    allowAutoTopicCreation: false,
    maxWaitTimeInMs: 100,
    retry: { retries: 3, initialRetryTime: 100, restartOnFailure: () => Promise.resolve(false) },
  });
  let stall: NodeJS.Timeout | undefined;

  await new Promise<void>((resolve, reject) => {
    const giveUp = (cause: unknown): void => reject(new Unavailable('bus', cause));
    stall = setTimeout(giveUp, STALL_MS, new Error(`The rest of ${topic} does not arrive.`));

    const eachBatch = async (payload: EachBatchPayload): Promise<void> => {
      const { partition, messages } = payload.batch;
      const range = left.get(partition);
      if (!range) return void payload.pause();
      const wanted = messages.filter(({ offset }) => +offset >= range.start && +offset < range.end);
      const pulse = setInterval(() => {
        stall?.refresh();
        payload.heartbeat().catch(giveUp);
      }, HEARTBEAT_MS);
      await visit(wanted, partition).catch((error: unknown) => {
        // kafkajs would try the batch again, or go on to the next.
        left.clear();
        reject(error instanceof Error ? error : new Error(String(error)));
      });
      clearInterval(pulse);
    };

    consumer.on(consumer.events.CRASH, ({ payload }) => giveUp(payload.error));
    // Unlike `eachBatch`, this tells also of a batch that holds only a transaction's markers.
    consumer.on(consumer.events.END_BATCH_PROCESS, ({ payload: { partition, lastOffset } }) => {
      const range = left.get(partition);
      if (!range) return;
      stall?.refresh();
      range.start = Math.max(range.start, Number(lastOffset) + 1);
      if (range.start >= range.end) left.delete(partition);
      if (left.size === 0) resolve();
    });

    const start = async (): Promise<void> => {
      await consumer.connect();
      await consumer.subscribe({ topic, fromBeginning: true });
      await consumer.run({ autoCommit: false, eachBatch });
      for (const { partition, start } of left.values())
        consumer.seek({ topic, partition, offset: String(start) });
    };
    start().catch(giveUp);
  }).finally(async () => {
    await consumer.disconnect().catch(() => undefined);
    clearTimeout(stall);
  });
}
