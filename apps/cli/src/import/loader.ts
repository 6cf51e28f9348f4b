import { quote, Refusal } from '#documents';
import type { Bus, Message } from '#messaging';
import { STORE_FORMAT, WriteConflict, type Collection, type Write } from '#storage';
import type { Manifest } from '../archive/layout.js';
import { damaged } from '../archive/reader.js';
import { Failure } from '../maintenance/failure.js';
import type { Holding } from '../maintenance/site.js';
import type { Claim } from './claim.js';
import { unknownPart, type ImportedRow, type Receiver } from './source.js';

const COMMIT_ROWS = 500;

/** Puts each part of an export in its place. Rows are indexed as they are written. */
export class Loader implements Receiver {
  constructor(
    private readonly holdings: readonly Holding[],
    private readonly bus: Bus,
    private readonly claim: Claim,
    private readonly manifest: Manifest,
  ) {}

  async rows(service: string, name: string, rows: ImportedRow[]): Promise<void> {
    const { store, collections } = this.holding(service);
    const declared = collections.find((collection) => collection.name === name);
    if (!declared) throw unknownPart(`${service}/rows/${name}`);
    const isCurrent = this.manifest.stores[service] === STORE_FORMAT;
    const collection = isCurrent ? declared : forOlderRows(declared);

    const writes = rows.map((row): Write => ({ kind: 'insert', collection, ...row }));
    try {
      while (writes.length > 0) await this.claim.commit(store, writes.splice(0, COMMIT_ROWS));
    } catch (error) {
      const which = `a row of the ${service}’s ${quote(name)}`;
      if (error instanceof WriteConflict) throw damaged(`${which} comes twice`);
      if (error instanceof Refusal)
        throw new Failure(`The database cannot hold ${which}: it is too large.`);
      throw error;
    }
  }

  async blob(service: string, id: string, content: AsyncIterable<Buffer>): Promise<void> {
    await this.claim.assertHeld();
    await this.holding(service).blobs.write(id, content);
  }

  async messages(messages: Message[]): Promise<void> {
    await this.claim.assertHeld();
    await this.bus.publish(messages);
  }

  private holding(service: string): Holding {
    const holding = this.holdings.find(({ name }) => name === service);
    if (!holding) throw unknownPart(service);
    return holding;
  }
}

/** A row that cannot be indexed as it is gets its index from the migration that writes it again. */
function forOlderRows(collection: Collection): Collection {
  return {
    ...collection,
    index(value) {
      try {
        return collection.index?.(value) ?? {};
      } catch {
        return {};
      }
    },
  };
}
