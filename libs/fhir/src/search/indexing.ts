import {
  containedTarget,
  filingNames,
  identifiersOf,
  isManifest,
  isParty,
  targetType,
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
  tokenTerms,
  typedTerms,
} from './index-values.js';
import type { Parameter } from './parameter.js';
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

/** The names under which a record is filed for a reference parameter. */
export function namesBy(parameter: NamedParameter, record: Resource): string[] {
  return indexBy([parameter], record).terms?.[parameter.field] ?? [];
}

class Indexer {
  private readonly terms = new Map<string, Set<string>>();
  private readonly spans: Record<string, Span[]> = {};
  private readonly order: Record<string, string> = {};
  private readonly visited = new Set<string>();

  /** `owner` holds whatever is contained. */
  constructor(private readonly owner: Resource) {}

  add(resource: Resource, parameters: readonly NamedParameter[], prefix = '', depth = 0): void {
    for (const parameter of parameters) {
      const values = parameter.sameAs ? [] : parameter.values(resource);
      if (values.length === 0) continue;
      const field = prefix + parameter.field;
      this.put(PRESENT, [field]);
      const key =
        parameter.type === 'reference'
          ? this.addReferences(field, values as Reference[], depth)
          : this.addValues(parameter, field, values);
      if (key && depth === 0) this.order[field] = cut(key, MAX_SORT_KEY);
    }
  }

  result(): IndexValues {
    const terms = [...this.terms].map(([field, values]) => [field, Array.from(values)] as const);
    return { terms: Object.fromEntries(terms), spans: this.spans, order: this.order };
  }

  /** Returns what the record sorts by. */
  private addValues(parameter: Parameter, field: string, values: unknown[]): string | undefined {
    switch (parameter.type) {
      case 'date': {
        const spans = values.flatMap((value) => spanIn(value) ?? []);
        (this.spans[field] ??= []).push(...spans);
        return spans[0] && new Date(spans[0].start).toISOString();
      }
      case 'string':
        this.put(besideField(field, 'exact'), (values as string[]).map(exactTerm));
        return this.put(field, searchable(values as string[], parameter.fold));
      case 'token':
        this.put(besideField(field, 'text'), searchable(values.flatMap(labelsOf)));
        this.put(
          field,
          values.flatMap((value) => [
            ...tokenTerms(value, parameter),
            ...typedTerms(value as Identifier),
          ]),
        );
        return values.flatMap((value) => codingsOf(value, parameter))[0]?.code;
      case 'composite':
        this.put(
          field,
          values.flatMap((value) => pairTerms(parameter, value as object)),
        );
        return undefined;
      default:
        return this.put(field, values as string[]);
    }
  }

  /** A contained target is indexed once for a field, however many references there are to it. */
  private addReferences(field: string, references: Reference[], depth: number): string | undefined {
    const keys = references.map((given) => {
      const visit = `${field} ${given.reference ?? ''}`;
      const isRepeat = given.reference?.startsWith('#') && this.visited.has(visit);
      const reference = isRepeat ? { identifier: given.identifier } : given;
      this.visited.add(visit);

      const type = targetType(reference, this.owner);
      if (!isRepeat) this.put(PRESENT, [targetTerm(field, isResourceType(type) ? type : '')]);
      this.put(
        besideField(field, 'identifier'),
        identifiersOf(reference, this.owner).flatMap((item) => tokenTerms(item)),
      );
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

  private put(field: string, values: string[]): string | undefined {
    if (values.length === 0) return undefined;
    const known = this.terms.get(field) ?? new Set();
    for (const value of values) known.add(value);
    this.terms.set(field, known);
    return values[0];
  }
}
