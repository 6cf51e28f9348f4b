import {
  containedTarget,
  filingNames,
  identifiersOf,
  isManifest,
  isParty,
  RECORD_TYPES,
  targetType,
  type Coding,
  type Identifier,
  type IndexValues,
  type RecordResource,
  type RecordType,
  type Reference,
  type Resource,
  type Span,
} from '#documents';
import { isResourceType } from '../definitions/definitions.js';
import { toList } from '../mhd/to-list.js';
import {
  codingsOf,
  cut,
  labelsOf,
  pairTerms,
  searchable,
  spanIn,
  termsOf,
  tokenTerms,
  typedTerms,
} from './index-values.js';
import { indexedFor, type NamedParameter } from './parameters.js';
import { besideField, containedPrefix, exactTerm, PRESENT, targetTerm } from './terms.js';

const MAX_SORT_KEY = 64;

/** How far chains reach into contained resources: an author's role, and that role's person. */
const MAX_CONTAINMENT = 2;

/** The term fields of a type that the stores should index. */
export function keysOf(type: RecordType): string[] {
  const parameters =
    type === 'DocumentManifest' ? [...indexedFor(type), ...indexedFor('List')] : indexedFor(type);
  return parameters
    .filter(({ key }) => key)
    .flatMap(({ type, field }) =>
      type === 'reference' ? [field, besideField(field, 'identifier')] : field,
    );
}

/** Everything that can be searched for in a resource. */
export function indexOf(resource: RecordResource): IndexValues {
  const indexer = new Indexer(resource);
  indexer.add(resource, indexedFor(resource.resourceType));
  if (isManifest(resource)) indexer.add(toList(resource), LIST_ONLY);
  return indexer.result();
}

/** Likewise for a resource that is no record, by a table of its own. */
export function indexBy(parameters: readonly NamedParameter[], resource: Resource): IndexValues {
  const indexer = new Indexer(resource);
  indexer.add(resource, parameters, '', MAX_CONTAINMENT);
  return indexer.result();
}

const LIST_ONLY = indexedFor('List').filter(
  ({ field }) => !indexedFor('DocumentManifest').some((own) => own.field === field),
);

const BY_PATIENT = new Map(
  RECORD_TYPES.map((type) => [type, indexedFor(type).filter(({ name }) => name === 'patient')]),
);

/** The part of `indexOf` that says which patient a record is about. */
export function patientIndexOf(record: RecordResource): IndexValues {
  return indexBy(BY_PATIENT.get(record.resourceType) ?? [], record);
}

/** The names under which a record is filed for a reference parameter. */
export function namesBy(parameter: NamedParameter, record: Resource): string[] {
  return indexBy([parameter], record).terms?.[parameter.field] ?? [];
}

/** A parameter, with the names of its fields under some prefix. */
interface Step extends Record<'field' | 'exact' | 'text' | 'identifier', string> {
  parameter: NamedParameter;
}

const plans = new WeakMap<readonly NamedParameter[], Map<string, Step[]>>();

/** Made once, since a name that is put together anew must be hashed anew wherever it is a key. */
function planFor(parameters: readonly NamedParameter[], prefix: string): Step[] {
  const byPrefix = plans.get(parameters) ?? new Map<string, Step[]>();
  let steps = byPrefix.get(prefix);
  if (steps) return steps;
  steps = parameters
    .filter(({ sameAs }) => !sameAs)
    .map((parameter) => {
      const field = prefix + parameter.field;
      const [exact, text] = [besideField(field, 'exact'), besideField(field, 'text')];
      return { parameter, field, exact, text, identifier: besideField(field, 'identifier') };
    });
  plans.set(parameters, byPrefix.set(prefix, steps));
  return steps;
}

/** Every write runs this, so it appends in loops: `flatMap` and spreading cost V8 several times as much. */
class Indexer {
  private readonly terms: Record<string, string[]> = {};
  private readonly spans: Record<string, Span[]> = {};
  private readonly order: Record<string, string> = {};
  private readonly visited = new Set<string>();

  /** `owner` holds whatever is contained. */
  constructor(private readonly owner: Resource) {}

  add(resource: Resource, parameters: readonly NamedParameter[], prefix = '', depth = 0): void {
    for (const step of planFor(parameters, prefix)) {
      const { parameter, field } = step;
      const values = parameter.values(resource);
      if (values.length === 0) continue;
      this.put(PRESENT, [field]);
      const key =
        parameter.type === 'reference'
          ? this.addReferences(step, values as Reference[], depth)
          : this.addValues(step, values);
      if (key && depth === 0) this.order[field] = cut(key, MAX_SORT_KEY);
    }
  }

  result(): IndexValues {
    const { terms, spans, order } = this;
    for (const field of Object.keys(terms)) {
      const values = terms[field] as string[];
      if (hasRepeats(values)) terms[field] = [...new Set(values)];
    }
    return { terms, spans, order };
  }

  /** Returns what the record sorts by. */
  private addValues(
    { parameter, field, exact, text }: Step,
    values: unknown[],
  ): string | undefined {
    switch (parameter.type) {
      case 'date': {
        const spans = values.map(spanIn).filter((span) => span !== undefined);
        (this.spans[field] ??= []).push(...spans);
        return spans[0] && new Date(spans[0].start).toISOString();
      }
      case 'string':
        this.put(exact, (values as string[]).map(exactTerm));
        return this.put(field, searchable(values as string[], parameter.fold));
      case 'token': {
        let first: Coding | undefined;
        for (const value of values) {
          const codings = codingsOf(value, parameter);
          first ??= codings[0];
          this.put(text, searchable(labelsOf(value)));
          this.put(field, termsOf(codings));
          this.put(field, typedTerms(value as Identifier));
        }
        return first?.code;
      }
      case 'composite':
        for (const value of values) this.put(field, pairTerms(parameter, value as object));
        return undefined;
      default:
        return this.put(field, values as string[]);
    }
  }

  /** A contained target is indexed once for a field, however many references there are to it. */
  private addReferences(
    { field, identifier }: Step,
    references: Reference[],
    depth: number,
  ): string | undefined {
    const keys = references.map((given) => {
      const isRepeat = this.isRepeat(field, given);
      const reference = isRepeat ? { identifier: given.identifier } : given;

      const type = targetType(reference, this.owner);
      if (!isRepeat) this.put(PRESENT, [targetTerm(field, isResourceType(type) ? type : '')]);
      for (const item of identifiersOf(reference, this.owner))
        this.put(identifier, tokenTerms(item));
      const target = containedTarget(reference, this.owner);
      if (target && isParty(target) && depth < MAX_CONTAINMENT) {
        const prefix = containedPrefix(field, target.resourceType);
        this.put(PRESENT, [prefix]);
        this.add(target, indexedFor(target.resourceType), prefix, depth + 1);
      }
      return this.put(field, filingNames(reference, this.owner));
    });
    return keys[0];
  }

  private isRepeat(field: string, { reference }: Reference): boolean {
    if (!reference?.startsWith('#')) return false;
    const { size } = this.visited;
    return this.visited.add(`${field} ${reference}`).size === size;
  }

  /** It may keep the list. */
  private put(field: string, values: string[]): string | undefined {
    if (values.length === 0) return undefined;
    const known = this.terms[field];
    if (known) for (const value of values) known.push(value);
    else this.terms[field] = values;
    return values[0];
  }
}

/** A long list is taken to have some. To compare the few terms of most is cheaper than to hash them. */
function hasRepeats(values: string[]): boolean {
  return values.length > 8 || values.some((value, i) => values.indexOf(value) < i);
}
