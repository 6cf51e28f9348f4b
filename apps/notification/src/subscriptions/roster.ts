import { where } from '#documents';
import { scan, type Store } from '#storage';
import { anchorsOf, type About } from './filters.js';
import {
  anchorsUnder,
  concerns,
  EVERYTHING,
  SUBSCRIPTIONS,
  type Subscription,
} from './subscription.js';

/** The live subscriptions that some events may concern. The store is asked once for each anchor. */
export class Roster {
  private readonly byAnchor = new Map<string, Subscription[]>();

  constructor(private readonly store: Store) {}

  /** The subscriptions with any of these anchors, or with none. */
  async under(anchors: readonly string[]): Promise<Subscription[]> {
    const wanted = [EVERYTHING, ...anchors];
    const missing = wanted.filter((anchor) => !this.byAnchor.has(anchor));
    if (missing.length > 0) await this.load([...new Set(missing)]);
    const found = new Map<string, Subscription>();
    for (const anchor of wanted)
      for (const subscription of this.byAnchor.get(anchor) ?? [])
        found.set(subscription.id, subscription);
    return [...found.values()];
  }

  /** The subscriptions whose filters all hold, whatever events they ask for. */
  async concernedBy(about: About): Promise<Subscription[]> {
    const found = await this.under(anchorsOf(about));
    return found.filter((subscription) => concerns(subscription, about));
  }

  private async load(anchors: string[]): Promise<void> {
    const found = new Map(anchors.map((anchor): [string, Subscription[]] => [anchor, []]));
    const filter = where.term('anchor', anchors);
    for await (const rows of scan(this.store, SUBSCRIPTIONS, { filter, limit: 500 })) {
      for (const { value } of rows)
        for (const anchor of anchorsUnder(value)) found.get(anchor)?.push(value);
    }
    for (const [anchor, subscriptions] of found) this.byAnchor.set(anchor, subscriptions);
  }
}
