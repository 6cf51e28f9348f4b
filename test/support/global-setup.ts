import { startCluster, startStandalone } from '../../tools/deployment/deployment.js';
import { findNginx } from '../../tools/deployment/nginx.js';
import { provideServers } from './servers-setup.js';

const settings = {
  RETRY_SCHEDULE: '100ms,200ms,300ms',
  WEBHOOK_TIMEOUT: '5s',
  WEBHOOK_ALLOW: '127.0.0.1',
  STREAM_HEARTBEAT: '300ms',
};

/** Starts what most tests share: a standalone server, and a cluster with two of each service behind nginx. */
export default async function setup(project) {
  const nginx = await hasNginx();
  const { servers, stop } = await provideServers(project);
  const standalone = await startStandalone({ settings });
  const cluster = servers && (await startCluster(servers, { settings, instances: 2, nginx }));

  project.provide('nginx', nginx);
  project.provide('standalone', describe(standalone));
  project.provide('cluster', cluster && describe(cluster));

  return async () => {
    await standalone.stop();
    await cluster?.stop();
    await stop();
  };
}

async function hasNginx() {
  try {
    await findNginx();
    return true;
  } catch (error) {
    if (process.env.CI === 'true') throw error;
    console.error(
      `\nSKIPPED: the tests of deploy/nginx. ${error.message} The cluster runs behind tools/deployment/gateway.ts.\n`,
    );
    return false;
  }
}

function describe({ url, folder, namespace, instances }) {
  return { url, folder, namespace, ports: instances.map(({ port }) => port) };
}
