import { randomBytes } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import kafkajs, { type Admin } from 'kafkajs';
import { cached, ROOT, run } from '../cache.js';
import { Child, freePort } from './child.js';

export interface KafkaServer {
  broker: string;
  child: Child;
}

/** One more listener, with the properties that secure it. */
export interface ExtraListener {
  address: string;
  properties: Record<string, string>;
}

/** The folder of Kafka's jars. */
export async function findKafka(): Promise<string> {
  await run('java', ['-version']);
  return cached('kafka-4.2.0', async (draft) => {
    const pom = join(ROOT, 'tools/deployment/kafka-pom.xml');
    await run('mvn', [
      '-B',
      '-q',
      '-f',
      pom,
      'dependency:copy-dependencies',
      `-DoutputDirectory=${draft}`,
    ]);
  });
}

export async function startKafka(folder: string, extra?: ExtraListener): Promise<KafkaServer> {
  const server = await prepareKafka(folder, extra);
  await server.child.start();
  return server;
}

/** One broker on loopback, yet to be started. It has Kafka's defaults, but for what one broker needs. */
export async function prepareKafka(folder: string, extra?: ExtraListener): Promise<KafkaServer> {
  const jars = await findKafka();
  const broker = `127.0.0.1:${await freePort()}`;
  const controller = `127.0.0.1:${await freePort()}`;
  const properties = {
    'process.roles': 'broker,controller',
    'node.id': 1,
    'controller.quorum.voters': `1@${controller}`,
    listeners: [`PLAINTEXT://${broker}`, `CONTROLLER://${controller}`, extra?.address ?? []]
      .flat()
      .join(),
    'controller.listener.names': 'CONTROLLER',
    'log.dirs': join(folder, 'kafka').replaceAll('\\', '/'),
    'offsets.topic.replication.factor': 1,
    'offsets.topic.num.partitions': 1,
    'transaction.state.log.replication.factor': 1,
    'transaction.state.log.min.isr': 1,
    'group.initial.rebalance.delay.ms': 0,
    ...extra?.properties,
  };
  const file = join(folder, 'kafka.properties');
  await writeFile(
    file,
    Object.entries(properties).map(([name, value]) => `${name}=${value}\n`),
  );

  // An id that began with a hyphen would be taken for a flag.
  const clusterId = `C${randomBytes(16).toString('base64url').slice(1)}`;
  const classPath = ['-cp', join(jars, '*')];
  await run('java', [
    ...classPath,
    'kafka.tools.StorageTool',
    'format',
    '-t',
    clusterId,
    '-c',
    file,
  ]);
  const child = new Child({
    name: 'Kafka',
    program: 'java',
    args: ['-Xmx512m', '-Dlog4j2.level=WARN', ...classPath, 'kafka.Kafka', file],
    logFile: join(folder, 'kafka.log'),
    probe: () => withAdmin([broker], (admin) => admin.listTopics()),
  });
  return { broker, child };
}

export async function withAdmin<Result>(
  brokers: string[],
  use: (admin: Admin) => Promise<Result>,
): Promise<Result> {
  const admin = new kafkajs.Kafka({
    brokers,
    logLevel: kafkajs.logLevel.NOTHING,
    retry: { retries: 0 },
  }).admin();
  try {
    await admin.connect();
    return await use(admin);
  } finally {
    await admin.disconnect();
  }
}
