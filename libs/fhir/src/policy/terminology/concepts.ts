import { isObject } from '#documents';
import { Unenforceable } from '../check.js';
import { choiceIn, type CodeSystem, type Concept, type ConceptFilter } from '../definitions.js';

/** The names under which a filter means the concept itself. */
const ITSELF = ['concept', 'code'];

/** Whether a concept with these values of a property passes a filter with this value. */
const BY_PROPERTY: Readonly<Record<string, (values: string[], wanted: string) => boolean>> = {
  '=': (values, wanted) => values.includes(wanted),
  in: (values, wanted) => wanted.split(',').some((item) => values.includes(item.trim())),
  'not-in': (values, wanted) => !wanted.split(',').some((item) => values.includes(item.trim())),
  regex: (values, wanted) => values.some((value) => new RegExp(`^(?:${wanted})$`).test(value)),
  exists: (values, wanted) => String(values.length > 0) === wanted,
};

/** A code system's concepts, with the hierarchy that their nesting and their properties give. */
export class Concepts {
  private readonly all = new Map<string, Concept>();
  private readonly children = new Map<string, string[]>();
  private readonly parents = new Map<string, string[]>();

  constructor(private readonly system: CodeSystem) {
    for (const concept of system.concept ?? []) this.add(concept);
  }

  /** The codes that pass every filter. */
  select(filters: readonly ConceptFilter[]): string[] {
    const tests = filters.map((filter) => this.testOf(filter));
    return [...this.all.values()]
      .filter((concept) => tests.every((passes) => passes(concept)))
      .map(({ code }) => code);
  }

  private testOf({ property, op, value }: ConceptFilter): (concept: Concept) => boolean {
    const isItself = ITSELF.includes(property);
    const byProperty = BY_PROPERTY[op];
    if (byProperty && isItself) return ({ code }) => byProperty([code], value);
    if (byProperty && this.system.property?.some(({ code }) => code === property))
      return (concept) => byProperty(valuesOf(concept, property), value);
    if (!isItself || !this.all.has(value)) {
      const missing = isItself ? `code ${value}` : `property ${property}`;
      throw new Unenforceable(`the code system ${this.system.url} has no ${missing} to filter by`);
    }

    const related = closure(value, op === 'generalizes' ? this.parents : this.children);
    if (op === 'descendent-of') related.delete(value);
    return ({ code }) => related.has(code) !== (op === 'is-not-a');
  }

  private add(concept: Concept): void {
    const { code, concept: nested = [] } = concept;
    this.all.set(code, concept);
    for (const parent of valuesOf(concept, 'parent', 'subsumedBy')) this.link(parent, code);
    for (const child of [...nested.map((item) => item.code), ...valuesOf(concept, 'child')])
      this.link(code, child);
    for (const item of nested) this.add(item);
  }

  private link(parent: string, child: string): void {
    this.children.set(parent, [...(this.children.get(parent) ?? []), child]);
    this.parents.set(child, [...(this.parents.get(child) ?? []), parent]);
  }
}

function valuesOf({ property = [] }: Concept, ...names: string[]): string[] {
  return property
    .filter(({ code }) => names.includes(code))
    .map((item) => choiceIn(item, 'value'))
    .map((value) => String(isObject(value) ? value.code : value));
}

/** A code, and all that can be reached from it. */
function closure(start: string, next: ReadonlyMap<string, string[]>): Set<string> {
  const reached = new Set([start]);
  for (const code of reached) for (const other of next.get(code) ?? []) reached.add(other);
  return reached;
}
