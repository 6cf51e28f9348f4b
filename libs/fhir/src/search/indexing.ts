import {
  containedTarget,
  identifiersOf,
  isManifest,
  isObject,
  isParty,
  localTarget,
  namesOf,
  targetType,
  type CodeableConcept,
  type Coding,
  type Identifier,
  type IndexValues,
  type RecordResource,
  type RecordType,
  type Reference,
  type Resource,
  type Span,
} from '#documents';
import { toList } from '../mhd/to-list.js';
import { spanOf } from '../time.js';
import { foldText, valuesAt, type Parameter } from './parameter.js';
import { parametersOf, type NamedParameter } from './parameters.js';
import {
  besideField,
  containedPrefix,
  exactTerm,
  pairTerm,
  PRESENT,
  presenceTerm,
  tokenTerm,
  typedTerm,
} from './terms.js';

/** A record may be nearly as large as a row can be, so its index must not repeat all of its text. */
const MAX_TEXT = 16 * 1024;
const MAX_SORT_KEY = 64;

/** The edge of JavaScript's dates, where a period without an end ends. */
const FOREVER = 8.64e15;

/** How far chains reach into contained resources: an author's role, and that role's person. */
const MAX_CONTAINMENT = 2;

/** The term fields of a type that the stores should index. */
export function keysOf(type: RecordType): string[] {
  const parameters =
    type === 'DocumentManifest'
      ? [...parametersOf(type), ...parametersOf('List')]
      : parametersOf(type);
  return parameters
    .filter(({ key }) => key)
    .flatMap(({ type, field }) =>
      type === 'reference' ? [field, besideField(field, 'identifier')] : field,
    );
}

/** Everything that can be searched for in a resource. */
export function indexOf(resource: RecordResource): IndexValues {
  const indexer = new Indexer(resource);
  indexer.add(resource, parametersOf(resource.resourceType));
  if (isManifest(resource)) indexer.add(toList(resource), LIST_ONLY);
  return indexer.result();
}

const LIST_ONLY = parametersOf('List').filter(
  ({ field }) => !parametersOf('DocumentManifest').some((own) => own.field === field),
);

/** The names under which a record's references are filed. */
export function filingNames(
  parameter: Parameter,
  holder: object,
  owner = holder as Resource,
): string[] {
  return (parameter.values(holder) as Reference[]).flatMap((reference) => {
    const names = namesOf(reference, owner);
    // A reference to a local record settles the matter, whoever may later have its identifier.
    return localTarget(reference.reference) ? names.slice(0, 1) : names;
  });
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
      const values = parameter.values(resource);
      if (values.length === 0) continue;
      if (this.fits(parameter, values)) this.put(PRESENT, [presenceTerm(parameter, prefix)]);
      if (parameter.sameAs) continue;

      const field = prefix + parameter.field;
      const key = this.addValues(parameter, field, resource, values);
      if (key && depth === 0) this.order[field] = sortKey(key);
      if (parameter.type === 'reference' && depth < MAX_CONTAINMENT)
        for (const value of values) this.addContained(field, value as Reference, depth + 1);
    }
  }

  result(): IndexValues {
    const terms = [...this.terms].map(([field, values]) => [field, Array.from(values)] as const);
    return { terms: Object.fromEntries(terms), spans: this.spans, order: this.order };
  }

  /** Returns what the record sorts by. */
  private addValues(
    parameter: Parameter,
    field: string,
    resource: Resource,
    values: unknown[],
  ): string | undefined {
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
        this.put(field, this.termsOf(parameter, resource));
        return values.flatMap((value) => codingsOf(value, parameter))[0]?.code;
      case 'reference': {
        const identifiers = values.flatMap((value) =>
          identifiersOf(value as Reference, this.owner),
        );
        this.put(
          besideField(field, 'identifier'),
          identifiers.flatMap((item) => tokenTerms(item, parameter)),
        );
        return this.put(field, this.termsOf(parameter, resource));
      }
      case 'uri':
        return this.put(field, values as string[]);
      case 'composite':
        for (const value of values) {
          const [firsts = [], seconds = []] = (parameter.parts ?? []).map((part) =>
            this.termsOf(part, value as object).slice(0, 30),
          );
          this.put(
            field,
            firsts.flatMap((first) => seconds.map((second) => pairTerm(first, second))),
          );
        }
        return undefined;
    }
  }

  private termsOf(parameter: Parameter, holder: object): string[] {
    return parameter.type === 'reference'
      ? filingNames(parameter, holder, this.owner)
      : parameter.values(holder).flatMap((value) => tokenTerms(value, parameter));
  }

  private addContained(field: string, reference: Reference, depth: number): void {
    const target = containedTarget(reference, this.owner);
    if (!target || !isParty(target) || this.visited.has(`${field} ${target.id}`)) return;
    this.visited.add(`${field} ${target.id}`);
    const prefix = containedPrefix(field, target.resourceType);
    this.put(PRESENT, [prefix]);
    this.add(target, parametersOf(target.resourceType), prefix, depth);
  }

  /** `patient` has no value where the subject is a Group. */
  private fits({ sameAs, targets }: Parameter, values: unknown[]): boolean {
    if (!sameAs || !targets) return true;
    const types = values.map((value) => targetType(value as Reference, this.owner));
    return types.some((type) => type === undefined || targets.includes(type));
  }

  private put(field: string, values: string[]): string | undefined {
    if (values.length === 0) return undefined;
    const known = this.terms.get(field) ?? new Set();
    for (const value of values) known.add(value);
    this.terms.set(field, known);
    return values[0];
  }
}

function codingsOf(value: unknown, { system, fold }: Parameter): Coding[] {
  if (!isObject(value)) return [{ system, code: fold?.(String(value)) ?? String(value) }];
  const concept = value as CodeableConcept & Coding & Identifier;
  return concept.coding ?? [{ system: concept.system, code: concept.code ?? concept.value }];
}

/** One term for each way in which a search can ask for the value. */
function tokenTerms(value: unknown, parameter: Parameter): string[] {
  const kinds = (value as Identifier).type?.coding ?? [];
  return codingsOf(value, parameter).flatMap(({ system = '', code }) => {
    if (code === undefined) return [];
    return [
      ...[{ system, code }, { code }, ...(system ? [{ system }] : [])].map(tokenTerm),
      ...kinds.map((kind) => typedTerm(kind.system, kind.code, code)),
    ];
  });
}

function labelsOf(value: unknown): string[] {
  const paths = isObject(value) ? ['text', 'display', 'coding.display', 'type.text'] : [];
  return paths.flatMap((path) => valuesAt(value as object, path)) as string[];
}

function searchable(texts: string[], fold = foldText): string[] {
  return texts.map((text) => cut(fold(text.slice(0, MAX_TEXT)), MAX_TEXT));
}

function sortKey(text: string): string {
  return cut(text, MAX_SORT_KEY);
}

/** Half of a surrogate pair would be a different string in each database. */
function cut(text: string, length: number): string {
  return text.slice(0, length).replace(/\p{Surrogate}$/u, '');
}

function spanIn(value: unknown): Span | undefined {
  if (typeof value === 'string') return spanOf(value);
  const { start = '', end = '' } = value as { start?: string; end?: string };
  if (start === '' && end === '') return undefined;
  return { start: spanOf(start)?.start ?? -FOREVER, end: spanOf(end)?.end ?? FOREVER };
}
