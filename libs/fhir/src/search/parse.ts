import {
  refuseIfAny,
  Refusal,
  where,
  type Filter,
  type Problem,
  type RecordType,
  type Release,
} from '#documents';
import { FORBIDDEN_CHARACTER } from '../structure/primitives.js';
import type { Subset } from '../subset.js';
import { decodeQuery } from '../text.js';
import { controlNamed, SUBSETS, type Controls } from './controls.js';
import { criterion, type SearchContext } from './criteria.js';
import { parametersOf } from './parameters.js';
import { badValue, refuseIfCostly, unknownParameter } from './problems.js';
import { BadValue } from './values.js';

export interface Search extends Controls {
  filter: Filter;
  /** The parameters that took effect, but for the cursor: the stuff of the links. */
  used: [string, string][];
  /** What lenient handling ignored. */
  warnings: Problem[];
}

/** Criteria that select a few records. They come first, since a store starts from the first that it can. */
const SELECTIVE = /^(_id|identifier|(patient|subject)(:Patient)?([.:]identifier)?)$/;

/** Parses a query once, into what every store evaluates. It refuses with every problem found. */
export async function parseSearch(
  type: RecordType,
  query: URLSearchParams,
  context: SearchContext & { lenient?: boolean },
): Promise<Search> {
  refuseIfCostly(query);
  const { release } = context;
  const controls: Controls = { sort: [], includes: [], total: true, release };
  const [selective, others]: [Filter[], Filter[]] = [[], []];
  const [problems, warnings]: [Problem[], Problem[]] = [[], []];
  const ignored = new Set(['_cursor']);

  const rank = ([name]: [string, string]): number => Number(!SELECTIVE.test(name));
  for (const [name, value] of [...query].sort((a, b) => rank(a) - rank(b))) {
    try {
      if (FORBIDDEN_CHARACTER.test(value)) throw new BadValue('it has a control character');
      const control = controlNamed(name, release);
      if (control) {
        Object.assign(controls, control(value, type, controls));
        continue;
      }
      const within = selective.length > 0 ? { type, filter: where.all(...selective) } : undefined;
      const records = context.recordsFor?.(name) ?? context.records;
      const filter = await criterion({ type, within }, name, value, { ...context, records });
      if (filter) (SELECTIVE.test(name) ? selective : others).push(filter);
      else {
        (context.lenient ? warnings : problems).push(
          unknownParameter(type, parametersOf(type, release), name),
        );
        ignored.add(name);
      }
    } catch (error) {
      problems.push(badValue(name, error));
    }
  }
  refuseIfAny(problems);
  const used = [...query].filter(([name]) => !ignored.has(name));
  return { ...controls, filter: where.all(...selective, ...others), used, warnings };
}

/** What a read asks to be left out. Whatever else its query has is ignored, as it selects nothing. */
export function parseSubset(type: string, query: URLSearchParams, release?: Release): Subset {
  const subset: Subset = { release };
  for (const [name, value] of query) {
    if (name !== '_summary' && name !== '_elements') continue;
    try {
      Object.assign(subset, SUBSETS[name](value, type, subset));
    } catch (error) {
      throw new Refusal([badValue(name, error)]);
    }
  }
  return subset;
}

/** Parses the search of a conditional interaction, which must select by something. */
export async function parseCondition(
  type: RecordType,
  query: string,
  context: SearchContext,
): Promise<Filter> {
  const { filter, used } = await parseSearch(type, decodeQuery(query), context);
  if (used.some(([name]) => !controlNamed(name, context.release))) return filter;
  throw Refusal.of(
    'invalid',
    'required',
    'A condition needs a search parameter, as in identifier=system|value.',
  );
}
