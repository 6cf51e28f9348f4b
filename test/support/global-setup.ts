import { startCluster, startStandalone } from '../../tools/deployment/deployment.js';
import { obtainServers } from '../../tools/deployment/servers.js';

const settings = {
  RETRY_SCHEDULE: '100ms,200ms,300ms',
  WEBHOOK_TIMEOUT: '5s',
  WEBHOOK_ALLOW: '127.0.0.1',
  STREAM_HEARTBEAT: '300ms',
};

/** Starts what most tests share: a standalone server, and a cluster with two of each service. */
export default async function setup(project) {
  let skipped;
  const servers = await obtainServers().catch((error) => {
    if (process.env.CI === 'true')
      throw new Error(`The cluster tests cannot run: ${error.message}`);
    skipped = () => warn(error.message);
    skipped();
  });
  const standalone = await startStandalone({ settings });
  const cluster = servers && (await startCluster(servers, { settings, instances: 2 }));

  project.provide(
    'servers',
    servers && { mongodbUri: servers.mongodbUri, kafkaBrokers: servers.kafkaBrokers },
  );
  project.provide('standalone', describe(standalone));
  project.provide('cluster', cluster && describe(cluster));

  return async () => {
    await standalone.stop();
    await cluster?.stop();
    await servers?.stop();
    skipped?.();
  };
}

function describe({ url, folder, namespace, instances }) {
  return { url, folder, namespace, ports: instances.map(({ port }) => port) };
}

function warn(reason) {
  const rule = '!'.repeat(100);
  console.error(
    `\n${rule}\nSKIPPED: every test on MongoDB and Kafka. Only the standalone set-up is tested.\n${reason}\n${rule}\n`,
  );
}
