import { isIdentifierName, localId, where, type Filter, type RecordType } from '#documents';
import { namesBy, type Include } from '#fhir';
import { MAX_PAGE_BYTES } from '#storage';
import { shownAs, type Shown } from '../records/catalog.js';
import type { Lookup } from './lookup.js';

export interface Included {
  records: Shown[];
  /** Whether there were too many, or they were too large. */
  isCut: boolean;
}

const referenceTo = ({ resourceType, id }: Shown): string => `${resourceType}/${id}`;

/** More than any page can include, and few enough for one query. */
const MAX_IDS = 30_000;

/** Where some records to include are. */
interface Place {
  type: RecordType;
  filter: Filter;
}

/** The records that `_include` and `_revinclude` add to a page: each once, and none that is on it. */
export async function includedWith(
  matches: Shown[],
  includes: Include[],
  lookup: Lookup,
  limit: number,
): Promise<Included> {
  const seen = new Set(matches.map(referenceTo));
  const records: Shown[] = [];
  let room = MAX_PAGE_BYTES;

  for (let from = matches; from.length > 0;) {
    const start = records.length;
    for (const include of includes.filter(({ iterates }) => iterates || from === matches)) {
      for (const { type, filter } of await (include.isReverse ? referring : referred)(
        from,
        include,
        lookup,
      )) {
        const held = [...seen].flatMap((reference) => localId(type, reference) ?? []);
        const page = await lookup.catalog.page(type, {
          filter: where.all(filter, where.not(where.id(held))),
          limit: limit - records.length + 1,
        });
        const found = page.records.map((record) => shownAs(type, record));
        for (const record of found) seen.add(referenceTo(record));
        records.push(...found);
        room -= page.size;
        if (page.next || room < 0 || records.length > limit)
          return { records: records.slice(0, limit), isCut: true };
      }
    }
    from = records.slice(start);
  }
  return { records, isCut: false };
}

async function referred(
  from: Shown[],
  { source, parameter, targets }: Include,
  { directory }: Lookup,
): Promise<Place[]> {
  const names = from
    .filter(({ resourceType }) => resourceType === source)
    .flatMap((record) => namesBy(parameter, record));
  const references = await Promise.all(
    [...new Set(names)].map(async (name) =>
      isIdentifierName(name) ? directory.firstHolders([name]) : [name],
    ),
  );
  return targets.flatMap((type) => {
    const ids = references.flat().flatMap((reference) => localId(type, reference) ?? []);
    return ids.length > 0 ? { type, filter: where.id([...new Set(ids)].slice(0, MAX_IDS)) } : [];
  });
}

async function referring(
  from: Shown[],
  { source, parameter, targets }: Include,
  lookup: Lookup,
): Promise<Place[]> {
  const references = from
    .filter(({ resourceType }) => targets.includes(resourceType))
    .map(referenceTo);
  if (references.length === 0) return [];
  return [{ type: source, filter: where.term(parameter.field, await lookup.aliases(references)) }];
}
