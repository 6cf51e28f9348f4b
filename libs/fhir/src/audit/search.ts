// The search of the audit trail (ITI-81).
import { refuseIfAny, where, type Filter, type Problem } from '#documents';
import { parseCount } from '../search/controls.js';
import type { NamedParameter } from '../search/parameters.js';
import { badValue, refuseIfCostly, unknownParameter } from '../search/problems.js';
import type { SimpleQuery } from '../search/simple.js';
import { alternatives, BadValue } from '../search/values.js';
import { FORBIDDEN_CHARACTER } from '../structure/primitives.js';
import { daysOf } from './indexing.js';
import { AUDIT_PARAMETERS, type AuditContext } from './parameters.js';

export interface AuditQuery extends SimpleQuery {
  isOldestFirst?: boolean;
  isUncounted?: boolean;
}

const CONTROLS: Readonly<Record<string, (value: string) => Partial<AuditQuery>>> = {
  _count: (value) => ({ count: parseCount(value) }),
  _cursor: (cursor) => ({ cursor }),
  _sort: (value) => ({
    isOldestFirst: !oneOf(value, /^-?(date|_lastUpdated)$/, 'date or -date').startsWith('-'),
  }),
  _summary: (value) =>
    oneOf(value, /^(count|false)$/, 'count or false') === 'count' ? { count: 0 } : {},
  _total: (value) => ({
    isUncounted:
      oneOf(value, /^(none|estimate|accurate)$/, 'none, estimate or accurate') === 'none',
  }),
  _format: () => ({}),
  _pretty: () => ({}),
};

function oneOf(value: string, allowed: RegExp, words: string): string {
  if (allowed.test(value)) return value;
  throw new BadValue(`it must be ${words}`);
}

export async function parseAuditSearch(
  query: URLSearchParams,
  context: AuditContext,
): Promise<AuditQuery> {
  refuseIfCostly(query);
  const search: Omit<AuditQuery, 'filter'> = { used: [], warnings: [] };
  const [filters, problems]: [Filter[], Problem[]] = [[], []];
  for (const [name, value] of query) {
    const known = name.replace(/:identifier$/, '.identifier');
    const control = Object.hasOwn(CONTROLS, name) ? CONTROLS[name] : undefined;
    const parameter = Object.hasOwn(AUDIT_PARAMETERS, known) ? AUDIT_PARAMETERS[known] : undefined;
    try {
      if (FORBIDDEN_CHARACTER.test(value)) throw new BadValue('it has a control character');
      if (control) Object.assign(search, control(value));
      else if (parameter) {
        const each = alternatives(value).map(async (text) => parameter.filter(text, context));
        const [only, ...more] = (await Promise.all(each)) as [Filter, ...Filter[]];
        // By itself, even a compound filter can start from an index.
        filters.push(more.length === 0 ? only : where.any(only, ...more));
      } else {
        const names = Object.keys(AUDIT_PARAMETERS)
          .slice(1)
          .map((own) => ({ name: own }) as NamedParameter);
        (context.lenient ? search.warnings : problems).push(
          unknownParameter('AuditEvent', names, name),
        );
        continue;
      }
      if (name !== '_cursor') search.used.push([name, value]);
    } catch (error) {
      problems.push(badValue(name, error));
    }
  }
  refuseIfAny(problems);
  return { ...search, filter: where.all(...filters, ...daysOf(query.getAll('date'), context.now)) };
}
