import type { Resource } from '#documents';
import { bundle, warningEntries, type Bundle, type BundleEntry } from './resources.js';
import type { SimpleQuery } from './search/simple.js';

interface Found {
  entries: BundleEntry[];
  total: number;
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
