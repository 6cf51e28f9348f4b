import {
  quote,
  refuseIfAny,
  Refusal,
  where,
  type Filter,
  type Problem,
  type RecordType,
  type Sort,
} from '#documents';
import { FORBIDDEN_CHARACTER } from '../structure/primitives.js';
import { criterion, type SearchContext } from './criteria.js';
import { parameterOf, parametersOf } from './parameters.js';
import { BadValue, split } from './values.js';

/** How to present the matches, as opposed to which records match. */
export interface Controls {
  sort: Sort[];
  count?: number;
  total: boolean;
  totalOnly?: boolean;
  cursor?: string;
}

export interface Search extends Controls {
  filter: Filter;
  /** The parameters that took effect, but for the cursor: the stuff of the links. */
  used: [string, string][];
  /** What lenient handling ignored. */
  warnings: Problem[];
}

/** Keeps a query within what both databases can plan. */
const MAX_VALUES = 200;

type Control = (value: string, type: RecordType) => Partial<Controls>;

const CONTROLS: Readonly<Record<string, Control>> = {
  _count: (value) => ({ count: parseCount(value) }),
  _sort: (value, type) => ({ sort: value.split(',').map((key) => parseSortKey(key, type)) }),
  _total: (value) => ({ total: oneOf(value, ['none', 'estimate', 'accurate']) !== 'none' }),
  _summary: (value) => ({ totalOnly: oneOf(value, ['count', 'false']) === 'count' }),
  _cursor: (cursor) => ({ cursor }),
  // The HTTP layer sees to these.
  _format: () => ({}),
  _pretty: () => ({}),
};

/** Parses a query once, into what every store evaluates. It refuses with every problem found. */
export async function parseSearch(
  type: RecordType,
  query: URLSearchParams,
  context: SearchContext & { lenient?: boolean },
): Promise<Search> {
  if ([...query.values()].flatMap((value) => split(value, ',')).length > MAX_VALUES) {
    throw Refusal.of(
      'invalid',
      'too-costly',
      `A search takes at most ${MAX_VALUES} values: split it.`,
    );
  }
  const search: Omit<Search, 'filter'> = { sort: [], total: true, used: [], warnings: [] };
  const filters: Filter[] = [];
  const problems: Problem[] = [];

  for (const [name, value] of query) {
    try {
      if (FORBIDDEN_CHARACTER.test(value)) throw new BadValue('it has a control character');
      if (Object.hasOwn(CONTROLS, name)) Object.assign(search, CONTROLS[name]?.(value, type));
      else {
        const filter = await criterion(type, name, value, context);
        if (!filter) {
          (context.lenient ? search.warnings : problems).push(unknownParameter(type, name));
          continue;
        }
        filters.push(filter);
      }
      if (name !== '_cursor') search.used.push([name, value]);
    } catch (error) {
      if (!(error instanceof BadValue)) throw error;
      const message = `The parameter ${quote(name)} cannot be used: ${error.message}.`;
      problems.push({ type: 'value', expression: expressionFor(name), message });
    }
  }
  refuseIfAny(problems);
  return { ...search, filter: where.all(...filters) };
}

/** Parses the search of a conditional interaction, which must select by something. */
export async function parseCondition(
  type: RecordType,
  query: string,
  context: SearchContext,
): Promise<Filter> {
  const { filter, used } = await parseSearch(type, new URLSearchParams(query), context);
  if (used.some(([name]) => !Object.hasOwn(CONTROLS, name))) return filter;
  throw Refusal.of(
    'invalid',
    'required',
    'A condition needs a search parameter, as in identifier=system|value.',
  );
}

function parseCount(value: string): number {
  if (!/^\d+$/.test(value)) throw new BadValue('it must be a whole number');
  return Number(value);
}

function parseSortKey(key: string, type: RecordType): Sort {
  const name = key.replace(/^-/, '');
  const dates = Object.keys(parametersOf(type)).filter(
    (item) => parameterOf(type, item)?.type === 'date',
  );
  oneOf(name, ['_id', ...dates]);
  return { field: parameterOf(type, name)?.field ?? 'id', descending: key !== name };
}

function oneOf(value: string, allowed: string[]): string {
  if (!allowed.includes(value))
    throw new BadValue(`${quote(value)} is not one of ${allowed.join(', ')}`);
  return value;
}

function unknownParameter(type: RecordType, name: string): Problem {
  const known = ['_id', ...Object.keys(parametersOf(type))].join(', ');
  return {
    type: 'not-supported',
    expression: expressionFor(name),
    message: `${type} cannot be searched by ${quote(name)}: check its spelling and modifier. The parameters are ${known}.`,
  };
}

/** FHIR's way of pointing at a part of the HTTP request. */
function expressionFor(name: string): string {
  return /^\w{1,100}$/.test(name) ? `http.${name}` : `http.${quote(name)}`;
}
