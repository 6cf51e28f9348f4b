import { Injectable } from '@nestjs/common';
import { where, type Filter } from '#documents';
import { Settings } from '#platform';
import { findPage, Store, type Collection } from '#storage';
import type { PageQuery } from './query.js';

export interface Page {
  items: object[];
  next: string | null;
}

interface List<Value> {
  collection: Collection<Value>;
  /** For each field, the values of which a row must have one. The most telling comes first. */
  terms: Record<string, string | string[] | undefined>;
  /** What the caller may see, if not everything. */
  within?: Filter;
  view: (value: Value) => object;
}

const DEFAULT_LIMIT = 100;

/** Lists a collection at the route of the same name, in the order of its ids, which rise with time. */
@Injectable()
export class Pages {
  constructor(
    private readonly store: Store,
    private readonly settings: Settings,
  ) {}

  async of<Value>(
    { collection, terms, within, view }: List<Value>,
    query: PageQuery,
  ): Promise<Page> {
    const { baseUrl, maxCount } = this.settings;
    const filter = where.all(
      ...Object.entries(terms).flatMap(([field, value]) =>
        value ? where.term(field, [value].flat()) : [],
      ),
      ...(within ? [within] : []),
    );
    const limit = Math.min(Number(query.limit ?? DEFAULT_LIMIT), maxCount);
    const sort = query.order === 'newest' ? [{ field: 'id', descending: true }] : undefined;
    const { rows, next } = await findPage(
      this.store,
      collection,
      { filter, sort, limit },
      query.cursor,
    );
    const following = next && new URLSearchParams({ ...query, cursor: next }).toString();
    return {
      items: rows.map(({ value }) => view(value)),
      next: following ? `${baseUrl}/api/${collection.name}?${following}` : null,
    };
  }
}
