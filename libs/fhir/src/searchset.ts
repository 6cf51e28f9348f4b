import { matches, type Resource } from '#documents';
import { bundle, warningEntries, type Bundle, type BundleEntry } from './resources.js';
import { parseSubset } from './search/parse.js';
import type { SimpleQuery, SimpleSearch } from './search/simple.js';
import { subsetOf } from './subset.js';

interface Found {
  entries: BundleEntry[];
  total?: number;
  /** The cursor of the next page. */
  next?: string;
}

export function entryFor(resource: Resource, fhirBase: string): BundleEntry {
  return { fullUrl: `${fhirBase}/${resource.resourceType}/${resource.id ?? ''}`, resource };
}

/** One page of the search at `url`. */
export function searchset(
  url: string,
  { used, cursor, warnings }: Pick<SimpleQuery, 'used' | 'cursor' | 'warnings'>,
  { entries, total, next }: Found,
): Bundle {
  const linkTo = (relation: string, page?: string): { relation: string; url: string } => {
    const parameters = new URLSearchParams(page ? [...used, ['_cursor', page]] : used);
    return { relation, url: `${url}?${parameters.toString()}`.replace(/\?$/, '') };
  };
  const link = [linkTo('self', cursor), ...(next ? [linkTo('next', next)] : [])];
  return bundle({ type: 'searchset', total, link }, [
    ...entries.map((entry): BundleEntry => ({ ...entry, search: { mode: 'match' } })),
    ...warningEntries(warnings),
  ]);
}

interface Context {
  fhirBase: string;
  now: Date;
  lenient: boolean;
  /** The length of a page, if none is asked for and at most. Absent for no limit. */
  counts?: { usual: number; most: number };
}

/** Answers a search among resources that are all in memory. They are paged by id. */
export function searchAmong(
  resources: readonly (Resource & { id: string })[],
  kind: SimpleSearch,
  query: URLSearchParams,
  context: Context,
): Bundle {
  const { fhirBase, counts: { usual, most } = { usual: Infinity, most: Infinity } } = context;
  const isSubset = ([name]: [string, string]): boolean =>
    name === '_summary' || name === '_elements';
  const subset = parseSubset(kind.type, query);
  const search = kind.parse(
    new URLSearchParams([...query].filter((item) => !isSubset(item))),
    context,
  );
  search.used.push(...[...query].filter(isSubset));
  const count = subset.summary === 'count' ? 0 : (search.count ?? usual);
  const found = resources
    .filter((resource) => matches(search.filter, resource.id, kind.index(resource)))
    .sort((a, b) => (a.id < b.id ? -1 : 1));
  const rest = found.filter(({ id }) => id > (search.cursor ?? ''));
  const page = rest.slice(0, Math.min(count, most));
  return searchset(`${fhirBase}/${kind.type}`, search, {
    entries: page.map((resource) => entryFor(subsetOf(resource, subset), fhirBase)),
    total: found.length,
    next: page.length < rest.length ? page.at(-1)?.id : undefined,
  });
}
