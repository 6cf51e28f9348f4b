import {
  refuseIfAny,
  where,
  type Filter,
  type IndexValues,
  type Problem,
  type Resource,
} from '#documents';
import { FORBIDDEN_CHARACTER } from '../structure/primitives.js';
import { parseCount } from './controls.js';
import { indexBy } from './indexing.js';
import { byValue } from './modifiers.js';
import type { Parameters } from './parameter.js';
import { named, type NamedParameter } from './parameters.js';
import type { Search } from './parse.js';
import { badValue, refuseIfCostly, unknownParameter } from './problems.js';
import { alternatives, BadValue, unescape } from './values.js';

export type SimpleQuery = Pick<Search, 'filter' | 'count' | 'cursor' | 'used' | 'warnings'>;

interface Context {
  fhirBase: string;
  now: Date;
  lenient?: boolean;
}

/** The search of a type that is no record: by its own values, with no chain, include or sort. */
export class SimpleSearch {
  readonly parameters: readonly NamedParameter[];

  constructor(
    readonly type: string,
    table: Parameters,
  ) {
    this.parameters = named(table);
  }

  index(resource: Resource): IndexValues {
    return indexBy(this.parameters, resource);
  }

  parse(query: URLSearchParams, context: Context): SimpleQuery {
    refuseIfCostly(query);
    const search: Omit<SimpleQuery, 'filter'> = { used: [], warnings: [] };
    const [filters, problems]: [Filter[], Problem[]] = [[], []];

    for (const [name, value] of query) {
      try {
        if (FORBIDDEN_CHARACTER.test(value)) throw new BadValue('it has a control character');
        if (name === '_count') search.count = parseCount(value);
        else if (name === '_cursor') search.cursor = value;
        else if (name !== '_format' && name !== '_pretty') {
          const filter = this.criterion(name, value, context);
          if (!filter) {
            const unknown = unknownParameter(this.type, this.parameters, name);
            (context.lenient ? search.warnings : problems).push(unknown);
            continue;
          }
          filters.push(filter);
        }
        if (name !== '_cursor') search.used.push([name, value]);
      } catch (error) {
        problems.push(badValue(name, error));
      }
    }
    refuseIfAny(problems);
    return { ...search, filter: where.all(...filters) };
  }

  private criterion(name: string, value: string, context: Context): Filter | undefined {
    if (name === '_id') return where.id(alternatives(value).map(unescape));
    const [base, ...modifier] = name.split(':');
    const parameter = this.parameters.find((candidate) => candidate.name === base);
    return parameter && byValue(parameter, parameter.field, modifier.join(':'), value, context);
  }
}
