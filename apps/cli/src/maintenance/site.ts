import { OUTBOX, type Backlog, type Bus } from '#messaging';
import type { Backend, Service } from '#platform';
import {
  OCCUPANCY,
  OCCUPANCY_ID,
  refuseHalfImport,
  type Blobs,
  type Collection,
  type Store,
} from '#storage';
import type { ServiceName } from '../serve/serve.js';
import { Failure } from './failure.js';

/** One service's data. */
export interface Holding extends Pick<Service, 'name' | 'migrations'> {
  collections: readonly Collection[];
  store: Store;
  blobs: Blobs;
}

const MODULES = {
  registry: () => import('#registry'),
  repository: () => import('#repository'),
  notification: () => import('#notification'),
} satisfies Record<ServiceName, unknown>;

const NAMES = Object.keys(MODULES) as ServiceName[];

const WHERE = 'give the --data-dir, or the servers and --namespace, that "cartulary serve" has';

/** A data folder or a cluster's namespace, opened by a command and not by a server. */
export class Site {
  private readonly opened = new Map<string, Promise<{ close(): Promise<void> }>>();

  constructor(private readonly backend: Backend) {}

  get place(): string {
    return this.backend.place;
  }

  /** To open a store makes it, so a mistyped folder would otherwise pass for a sound and empty one. */
  async assertStores(): Promise<void> {
    const absent: string[] = [];
    for (const name of NAMES) if (!(await this.backend.hasStore(name))) absent.push(name);
    if (absent.length === 0) return;
    throw new Failure(
      absent.length === NAMES.length
        ? `There is no Cartulary data in ${this.place}: ${WHERE}.`
        : `There is no ${absent.join(' or ')} database in ${this.place}: it is lost, or that service has never run.`,
    );
  }

  async assertBus(): Promise<void> {
    if (!(await this.backend.hasBus()))
      throw new Failure(`There is no Cartulary bus in ${this.place}: ${WHERE}.`);
  }

  async assertNoHalfImport(): Promise<void> {
    for (const { store } of await this.holdings())
      refuseHalfImport((await store.get(OCCUPANCY, OCCUPANCY_ID))?.value.import, this.place);
  }

  /** Keeps servers out of a data folder from now on. Of a cluster, it can only see that none runs. */
  async takeOver(): Promise<void> {
    this.backend.lock();
    await this.assertStopped();
  }

  async assertStopped(): Promise<void> {
    const running = await (await this.backlog()).activeGroups();
    if (running.length === 0) return;
    throw new Failure(
      `Services are running in ${this.place} (${running.join(', ')}): stop every instance. ` +
        'One that was killed counts for ten seconds more.',
    );
  }

  async holding(name: ServiceName): Promise<Holding> {
    const { service } = await MODULES[name]();
    const collections = [...service.collections, OUTBOX];
    const store = await this.once(name, () => this.backend.openStore(name, collections));
    return { ...service, collections, store, blobs: this.backend.blobs(name) };
  }

  async holdings(): Promise<Holding[]> {
    const holdings: Holding[] = [];
    for (const name of NAMES) holdings.push(await this.holding(name));
    return holdings;
  }

  /** Each service consumes as a group of its own name. */
  backlog(): Promise<Backlog> {
    return this.once('backlog', () => this.backend.openBacklog(NAMES));
  }

  /** Only for a site that has been taken over. */
  bus(): Promise<Bus> {
    return this.once('bus', () => this.backend.openBus());
  }

  async close(): Promise<void> {
    await Promise.allSettled([...this.opened.values()].map(async (thing) => (await thing).close()));
    await this.backend.close();
  }

  private once<Thing extends { close(): Promise<void> }>(
    name: string,
    open: () => Promise<Thing>,
  ): Promise<Thing> {
    if (!this.opened.has(name)) this.opened.set(name, open());
    return this.opened.get(name) as Promise<Thing>;
  }
}
