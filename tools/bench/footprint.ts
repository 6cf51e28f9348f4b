import { statSync } from 'node:fs';
import { join } from 'node:path';
import { MongoClient } from 'mongodb';
import type { Deployment } from '../deployment/deployment.js';
import { SERVICES } from '../deployment/gateway.js';

/** What each service's database takes on disk, with its indexes. MongoDB's is compressed. */
export async function bytesStored({
  folder,
  namespace,
  settings,
}: Deployment): Promise<Record<string, number>> {
  if (!namespace) {
    const sizeOf = (service: string): number =>
      statSync(join(folder, 'data', `${service}.sqlite`)).size;
    return Object.fromEntries(SERVICES.map((service) => [`the ${service}`, sizeOf(service)]));
  }
  const client = new MongoClient(settings.MONGODB_URI ?? '');
  try {
    const sizes: Record<string, number> = {};
    for (const service of SERVICES) {
      const { storageSize, indexSize } = await client.db(`${namespace}_${service}`).stats();
      sizes[`the ${service}`] = Number(storageSize);
      sizes[`the ${service}’s indexes`] = Number(indexSize);
    }
    // Each set has one line, and nothing else has yet.
    const trail = client.db(`${namespace}_registry`).collection('audit');
    const [{ storageStats } = {}] = await trail
      .aggregate<{ storageStats?: Record<string, number> }>([{ $collStats: { storageStats: {} } }])
      .toArray();
    sizes['its audit line alone'] = storageStats?.storageSize ?? NaN;
    sizes['that line’s indexes'] = storageStats?.totalIndexSize ?? NaN;
    return sizes;
  } finally {
    await client.close();
  }
}
