import { OUTBOX } from '#messaging';
import type { Backend, Service } from '#platform';
import type { Blobs, Collection, Store } from '#storage';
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

/** A data folder or a cluster's namespace, opened by a command and not by a server. */
export class Site {
  private readonly opened: { close(): Promise<void> }[] = [];

  constructor(private readonly backend: Backend) {}

  get place(): string {
    return this.backend.place;
  }

  /** To open a store makes it, so a mistyped folder would otherwise pass for a sound and empty one. */
  async assertExists(): Promise<void> {
    const absent: string[] = [];
    for (const name of Object.keys(MODULES))
      if (!(await this.backend.hasStore(name))) absent.push(name);
    if (absent.length === 0) return;
    throw new Failure(
      absent.length === Object.keys(MODULES).length
        ? `There is no Cartulary data in ${this.place}: give the --data-dir, or the --mongodb-uri and --namespace, that the server has.`
        : `There is no ${absent.join(' or ')} database in ${this.place}: it is lost, or that service has never run.`,
    );
  }

  async holding(name: ServiceName): Promise<Holding> {
    const { service } = await MODULES[name]();
    const collections = [...service.collections, OUTBOX];
    const store = await this.backend.openStore(name, collections);
    this.opened.push(store);
    return { ...service, collections, store, blobs: this.backend.blobs(name) };
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.opened.map((thing) => thing.close()));
    await this.backend.close();
  }
}
