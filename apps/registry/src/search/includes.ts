import { isIdentifierName, localTarget, where, type RecordType } from '#documents';
import { namesBy, type Include } from '#fhir';
import { shownAs, type Shown } from '../records/catalog.js';
import type { Lookup } from './lookup.js';

export interface Included {
  records: Shown[];
  /** Whether there were more than the limit. */
  isCut: boolean;
}

const referenceTo = ({ resourceType, id }: Shown): string => `${resourceType}/${id}`;

/** The records that `_include` and `_revinclude` add to a page: each once, and none that is on it. */
export async function includedWith(
  matches: Shown[],
  includes: Include[],
  lookup: Lookup,
  limit: number,
): Promise<Included> {
  const seen = new Set(matches.map(referenceTo));
  const records: Shown[] = [];

  for (let from = matches; from.length > 0;) {
    const start = records.length;
    for (const include of includes.filter(({ iterates }) => iterates || from === matches)) {
      // Enough to pass the limit, even if all that has been seen is among them.
      const found = await (include.isReverse ? referring : referred)(
        from,
        include,
        lookup,
        limit + matches.length + 1,
      );
      for (const record of found) {
        if (seen.has(referenceTo(record))) continue;
        if (records.length === limit) return { records, isCut: true };
        seen.add(referenceTo(record));
        records.push(record);
      }
    }
    from = records.slice(start);
  }
  return { records, isCut: false };
}

async function referred(
  from: Shown[],
  { source, parameter, targets }: Include,
  { catalog, directory }: Lookup,
  limit: number,
): Promise<Shown[]> {
  const names = from
    .filter(({ resourceType }) => resourceType === source)
    .flatMap((record) => namesBy(parameter, record));
  const references = await Promise.all(
    [...new Set(names)].map(async (name) =>
      isIdentifierName(name) ? directory.firstHolders([name]) : [name],
    ),
  );
  const wanted = [...new Set(references.flat())]
    .flatMap((reference) => localTarget(reference) ?? [])
    .filter((target): target is { type: RecordType; id: string } =>
      (targets as string[]).includes(target.type),
    );
  const found = await Promise.all(
    wanted.slice(0, limit).map(async ({ type, id }) => {
      const stored = await catalog.get(type, id);
      return stored ? [shownAs(type, stored.resource)] : [];
    }),
  );
  return found.flat();
}

async function referring(
  from: Shown[],
  { source, parameter, targets }: Include,
  lookup: Lookup,
  limit: number,
): Promise<Shown[]> {
  const references = from
    .filter(({ resourceType }) => targets.includes(resourceType))
    .map(referenceTo);
  if (references.length === 0) return [];
  const filter = where.term(parameter.field, await lookup.aliases(references));
  const { records } = await lookup.catalog.page(source, { filter, limit });
  return records.map((record) => shownAs(source, record));
}
