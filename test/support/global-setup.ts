import { startCluster, startStandalone } from '../../tools/deployment/deployment.js';
import { provideServers } from './servers-setup.js';

const settings = {
  RETRY_SCHEDULE: '100ms,200ms,300ms',
  WEBHOOK_TIMEOUT: '5s',
  WEBHOOK_ALLOW: '127.0.0.1',
  STREAM_HEARTBEAT: '300ms',
};

/** Starts what most tests share: a standalone server, and a cluster with two of each service. */
export default async function setup(project) {
  const { servers, stop } = await provideServers(project);
  const standalone = await startStandalone({ settings });
  const cluster = servers && (await startCluster(servers, { settings, instances: 2 }));

  project.provide('standalone', describe(standalone));
  project.provide('cluster', cluster && describe(cluster));

  return async () => {
    await standalone.stop();
    await cluster?.stop();
    await stop();
  };
}

function describe({ url, folder, namespace, instances }) {
  return { url, folder, namespace, ports: instances.map(({ port }) => port) };
}
