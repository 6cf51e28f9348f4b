import { randomBytes } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { ROOT } from '../cache.js';
import { Child, freePort } from './child.js';
import { SERVICES, startGateway, type Ports, type ServiceName } from './gateway.js';
import { startNginx } from './nginx.js';
import { dropNamespace, obtainServers, scratchFolder, type Servers } from './servers.js';

export const BUILT_CLI = join(ROOT, 'dist/apps/cli/src/main.js');
/** The command that is run: the build, or what `prelink` has made of it for a suite. */
export const CLI = process.env.PRELINKED_CLI ?? BUILT_CLI;

/** One process of Cartulary. */
export interface Instance {
  services: readonly ServiceName[];
  port: number;
  child: Child;
}

/** A throwaway Cartulary, running from the build. */
export interface Deployment {
  url: string;
  /** Holds the logs, and a standalone server's `data`. */
  folder: string;
  namespace?: string;
  /** What its processes share, and so what another command needs to reach its data. */
  settings: Record<string, string>;
  instances: Instance[];
  /** nginx, if it is in front of them. */
  proxy?: Child;
  /** Stops everything, and deletes what it stored. `keepData` leaves a cluster's servers alone. */
  stop(options?: { keepData?: boolean }): Promise<void>;
}

export interface Options {
  /** Settings, by the names of their variables without `CARTULARY_`. */
  settings?: Record<string, string>;
  port?: number;
  /** How many of each service a cluster has. */
  instances?: number;
  /** Puts a cluster behind nginx, as it is deployed, in place of the small gateway in this process. */
  nginx?: boolean;
}

export async function startStandalone(options?: Options): Promise<Deployment> {
  return started(await prepareStandalone(options));
}

/** Each service in processes of its own, behind one address, in a namespace of its own. */
export async function startCluster(servers: Servers, options?: Options): Promise<Deployment> {
  return started(await prepareCluster(servers, options));
}

/** A standalone server whose process is yet to be started. */
export async function prepareStandalone(options: Options = {}): Promise<Deployment> {
  const folder = await scratchFolder();
  const settings = { DATA_DIR: join(folder, 'data'), ...options.settings };
  const only = instance(folder, undefined, options.port ?? (await freePort()), settings);
  const stop = async (): Promise<void> => {
    await only.child.stop('SIGKILL');
    await rm(folder, { recursive: true, force: true });
  };
  return { url: `http://127.0.0.1:${only.port}`, folder, settings, instances: [only], stop };
}

/** A cluster whose processes are yet to be started. */
export async function prepareCluster(servers: Servers, options: Options = {}): Promise<Deployment> {
  const port = options.port ?? (await freePort());
  const ports: Ports = { repository: [], registry: [], notification: [] };
  const folder = await scratchFolder();
  const url = `http://127.0.0.1:${port}`;
  const namespace = `trial-${randomBytes(5).toString('hex')}`;
  const settings = {
    BASE_URL: url,
    MONGODB_URI: servers.mongodbUri,
    KAFKA_BROKERS: servers.kafkaBrokers,
    ...options.settings,
    NAMESPACE: namespace,
  };

  const instances: Instance[] = [];
  for (const service of SERVICES) {
    for (let i = 0; i < (options.instances ?? 1); i++) {
      const own = await freePort();
      ports[service].push(own);
      instances.push(instance(folder, service, own, settings));
    }
  }
  const proxy = await startProxy(port, ports, folder, options).catch(async (error: unknown) => {
    await rm(folder, { recursive: true, force: true });
    throw error;
  });
  const stop: Deployment['stop'] = async ({ keepData } = {}) => {
    await proxy.stop();
    await Promise.all(instances.map(({ child }) => child.stop('SIGKILL')));
    await rm(folder, { recursive: true, force: true });
    if (!keepData) await dropNamespace(servers, namespace);
  };
  return { url, folder, namespace, settings, instances, proxy: proxy.child, stop };
}

/** A cluster together with its servers, which stop when it does. */
export async function startWholeCluster(
  options: Options = {},
): Promise<Deployment & { servers: Child[] }> {
  const servers = await obtainServers();
  try {
    const cluster = await startCluster(servers, options);
    const stop = async (): Promise<void> => {
      // Servers of our own may have died first, on the same Ctrl+C, and are about to be deleted anyway.
      await cluster.stop({ keepData: servers.children.length === 2 }).finally(() => servers.stop());
    };
    return { ...cluster, servers: servers.children, stop };
  } catch (error) {
    await servers.stop();
    throw error;
  }
}

async function startProxy(
  port: number,
  ports: Ports,
  folder: string,
  { nginx }: Options,
): Promise<{ child?: Child; stop(): unknown }> {
  if (nginx) {
    const child = await startNginx(port, ports, folder);
    return { child, stop: () => child.stop('SIGKILL') };
  }
  const gateway = await startGateway(port, ports);
  return { stop: () => gateway.close().closeAllConnections() };
}

async function started(deployment: Deployment): Promise<Deployment> {
  try {
    await Promise.all(deployment.instances.map(({ child }) => child.start()));
    return deployment;
  } catch (error) {
    await deployment.stop();
    throw error;
  }
}

/** The environment without the caller's own settings, which could point at real data. */
export function environmentWith(settings: Record<string, string>): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('CARTULARY_'));
  const own = Object.entries(settings).map(
    ([name, value]) => [`CARTULARY_${name}`, value] as const,
  );
  return Object.fromEntries([...inherited, ...own]);
}

function instance(
  folder: string,
  service: ServiceName | undefined,
  port: number,
  settings: Record<string, string>,
): Instance {
  const name = `${service ?? 'cartulary'}-${port}`;
  const child = new Child({
    name,
    program: process.execPath,
    args: [CLI, 'serve', ...(service ? [service] : [])],
    env: environmentWith({ ...settings, HOST: '127.0.0.1', PORT: String(port) }),
    logFile: join(folder, `${name}.log`),
    probe: async () => {
      const response = await fetch(`http://127.0.0.1:${port}/health/ready`);
      if (!response.ok) throw new Error(await response.text());
    },
  });
  return { services: service ? [service] : SERVICES, port, child };
}
