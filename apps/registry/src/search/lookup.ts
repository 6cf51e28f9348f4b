import {
  isIdentifierName,
  localTarget,
  Refusal,
  type Filter,
  type IndexValues,
  type RecordType,
} from '#documents';
import { indexOf, type RecordLookup } from '#fhir';
import { Transaction, type Store } from '#storage';
import { Directory } from '../parties/directory.js';
import { Catalog, type Narrowing } from '../records/catalog.js';

/** The most records that one link of a chain may pass through. */
const MAX_LINKED = 1000;

/** Answers the questions that one search has about other records. */
export class Lookup implements RecordLookup {
  readonly catalog: Catalog;

  private readonly indexes = new Map<string, Promise<IndexValues[] | undefined>>();

  constructor(
    store: Store,
    narrowing?: Narrowing,
    readonly directory = new Directory(new Transaction(store)),
  ) {
    this.catalog = new Catalog(store, narrowing);
  }

  async aliases(names: readonly string[]): Promise<string[]> {
    const lists = await Promise.all(names.map((name) => this.directory.aliases(name)));
    return [...new Set(lists.flat())];
  }

  async find(type: RecordType, filter: Filter): Promise<string[]> {
    const { records, next } = await this.catalog.page(type, { filter, limit: MAX_LINKED });
    if (!next) return records.map(({ id }) => `${type}/${id}`);
    const message = `A chain matches more than ${MAX_LINKED} records of the type ${type}: make it narrower, or search by patient as well.`;
    throw Refusal.of('invalid', 'too-costly', message);
  }

  async referencedBy(
    type: RecordType,
    filter: Filter,
    field: string,
  ): Promise<string[] | undefined> {
    const key = JSON.stringify([type, filter]);
    if (!this.indexes.has(key)) this.indexes.set(key, this.indexesOf(type, filter));
    const names = (await this.indexes.get(key))?.flatMap(({ terms }) => terms?.[field] ?? []);
    if (!names) return undefined;
    const references = await Promise.all(
      [...new Set(names)].map(async (name) =>
        isIdentifierName(name) ? this.directory.holders(name) : [name],
      ),
    );
    return (await this.aliases(references.flat())).filter((name) => localTarget(name));
  }

  private async indexesOf(type: RecordType, filter: Filter): Promise<IndexValues[] | undefined> {
    const { records, next } = await this.catalog.page(type, { filter, limit: MAX_LINKED });
    return next ? undefined : records.map(indexOf);
  }
}
