import type { Admin, Kafka } from 'kafkajs';
import { Unavailable } from '#documents';
import { committedBy, rangesOf, restOf } from './offsets.js';

interface Group {
  groupId: string;
  kafkaTopic: string;
}

/** Asks the brokers how far groups are behind, so that the answer needs none of their members. */
export class LagMeter {
  private admin?: Promise<Admin>;

  constructor(private readonly kafka: Kafka) {}

  async measure(groups: readonly Group[]): Promise<number[]> {
    try {
      const admin = await (this.admin ??= this.connect());
      const lags: number[] = [];
      // One by one, so that after a failure no question is left to open a closed connection again.
      for (const group of groups) lags.push(await lagOf(admin, group));
      return lags;
    } catch (error) {
      // The client would go on asking a partition's former leader for five minutes.
      void this.close();
      throw new Unavailable('bus', error);
    }
  }

  async close(): Promise<void> {
    const { admin } = this;
    this.admin = undefined;
    await admin?.then((client) => client.disconnect()).catch(() => undefined);
  }

  private async connect(): Promise<Admin> {
    const admin = this.kafka.admin({ retry: { retries: 1, initialRetryTime: 100 } });
    await admin.connect();
    return admin;
  }
}

async function lagOf(admin: Admin, { groupId, kafkaTopic }: Group): Promise<number> {
  // In this order, or a busy group could seem to be past the end.
  const offsets = await committedBy(admin, groupId, kafkaTopic);
  return (await rangesOf(admin, kafkaTopic))
    .map((range) => restOf(range, offsets.get(range.partition)))
    .reduce((sum, { start, end }) => sum + end - start, 0);
}
