import type { Admin } from 'kafkajs';
import type { Range } from './read-range.js';

/** What each partition of a topic holds. */
export async function rangesOf(admin: Admin, kafkaTopic: string): Promise<Range[]> {
  const offsets = await admin.fetchTopicOffsets(kafkaTopic);
  return offsets.map(({ partition, low, high }) => ({ partition, start: +low, end: +high }));
}

/** A group's offset in each partition, or -1 where it has none. */
export async function committedBy(
  admin: Admin,
  groupId: string,
  kafkaTopic: string,
): Promise<Map<number, number>> {
  const [found] = await admin.fetchOffsets({ groupId, topics: [kafkaTopic] });
  return new Map(found?.partitions.map(({ partition, offset }) => [partition, +offset]));
}

/** What is left of a range for a group. One whose offset is outside it starts from the beginning. */
export function restOf({ partition, start, end }: Range, offset = -1): Range {
  return { partition, start: offset > start && offset <= end ? offset : start, end };
}
