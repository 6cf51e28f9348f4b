import type { Bounds, Filter, IndexValues } from './filter.js';

/** Evaluates a filter in memory, for things that are matched as they happen rather than searched. */
export function matches(filter: Filter, id: string, index: IndexValues): boolean {
  switch (filter.kind) {
    case 'all':
      return filter.of.every((part) => matches(part, id, index));
    case 'any':
      return filter.of.some((part) => matches(part, id, index));
    case 'not':
      return !matches(filter.of, id, index);
    case 'id':
      return filter.values.includes(id);
    case 'term':
      return (index.terms?.[filter.field] ?? []).some((term) => filter.values.includes(term));
    case 'text':
      return (index.terms?.[filter.field] ?? []).some((term) =>
        filter.anywhere ? term.includes(filter.text) : term.startsWith(filter.text),
      );
    case 'span':
      return (index.spans?.[filter.field] ?? []).some(
        ({ start, end }) => within(start, filter.start) && within(end, filter.end),
      );
  }
}

function within(value: number, { min = -Infinity, max = Infinity }: Bounds = {}): boolean {
  return value >= min && value <= max;
}
