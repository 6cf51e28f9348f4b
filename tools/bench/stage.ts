import { randomBytes } from 'node:crypto';
import { Option } from 'commander';
import { startCluster, startStandalone, type Deployment } from '../deployment/deployment.js';
import { findNginx } from '../deployment/nginx.js';
import { obtainServers } from '../deployment/servers.js';
import { startReceiver } from '../receiver.js';
import { Exchange } from './exchange.js';

export const SETUPS = ['standalone', 'cluster'] as const;

export type Setup = (typeof SETUPS)[number];

export function onlyOption(): Option {
  return new Option('--only <setup>', 'Measure one set-up.').choices(SETUPS);
}

interface Stoppable {
  stop(): Promise<void>;
}

/** Starts the deployments that a benchmark compares, and stops them all. Its clusters share their servers. */
export class Stage {
  private readonly started: Promise<Stoppable>[] = [];
  private servers?: ReturnType<typeof obtainServers>;

  constructor(private readonly patients: number) {}

  async start(setup: Setup, name: string, hasAccessControl = false): Promise<Exchange> {
    console.error(`${name}: starting`);
    const settings: Record<string, string> = hasAccessControl
      ? { AUTH_SECRET: randomBytes(32).toString('hex'), WEBHOOK_ALLOW: '127.0.0.1' }
      : {};
    const receiver = await this.keep(startReceiver());
    const deployment = await (setup === 'cluster'
      ? this.cluster(settings)
      : this.keep(startStandalone({ settings })));
    const children = setup === 'cluster' ? ((await this.servers)?.children ?? []) : [];
    const shared = Object.fromEntries(
      children.map(({ options, pid = 0 }) => [options.name.replace(/-\d+$/, ''), [pid]]),
    );
    return this.keep(
      Promise.resolve(new Exchange(name, deployment, receiver, this.patients, shared)),
    );
  }

  /** Whatever is still starting is waited for, so that an interruption leaves nothing behind. */
  async stop(): Promise<void> {
    for (const starting of this.started.toReversed())
      await starting.then((thing) => thing.stop()).catch(() => undefined);
  }

  private async cluster(settings: Record<string, string>): Promise<Deployment> {
    const servers = await (this.servers ??= this.keep(obtainServers()));
    const nginx = await findNginx().then(Boolean, () => false);
    if (!nginx) console.error('There is no nginx, so a slower proxy in this process stands in.');
    return this.keep(
      startCluster(servers, { settings, nginx }).then((own) => ({
        ...own,
        // Servers of our own are about to be deleted, and may have died on the same Ctrl+C.
        stop: () => own.stop({ keepData: servers.children.length === 2 }),
      })),
    );
  }

  private keep<Thing extends Stoppable>(starting: Promise<Thing>): Promise<Thing> {
    this.started.push(starting);
    return starting;
  }
}
