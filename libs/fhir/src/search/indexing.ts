import {
  identifiersOf,
  localTarget,
  namesOf,
  type Coding,
  type Identifier,
  type IndexValues,
  type RecordResource,
  type RecordType,
  type Reference,
  type Resource,
} from '#documents';
import { spanOf } from '../time.js';
import { parametersOf } from './parameters.js';

/** A token as searched for. An absent part matches any, and an empty system matches none. */
export interface Token {
  system?: string;
  code?: string;
}

/** No system can be a space, so that stands for "any system". */
export function tokenTerm({ system = ' ', code = '' }: Token): string {
  return `${system.replaceAll('|', '%7C')}|${code}`;
}

/** The field for the identifiers that a reference parameter's references carry. */
export function identifierField(field: string): string {
  return `${field}-identifier`;
}

/** The term fields of a type that the stores should index. */
export function keysOf(type: RecordType): string[] {
  return Object.entries(parametersOf(type))
    .filter(([, { key }]) => key)
    .flatMap(([name, { type }]) => (type === 'reference' ? [name, identifierField(name)] : [name]));
}

/** Everything that can be searched for in a resource. */
export function indexOf(resource: RecordResource): IndexValues {
  const index: Required<IndexValues> = { terms: {}, spans: {}, order: {} };
  for (const [name, parameter] of Object.entries(parametersOf(resource.resourceType))) {
    if (parameter.field) continue;
    if (parameter.type === 'token') {
      index.terms[name] = (parameter.values(resource as never) ?? []).flatMap(termsOf);
    } else if (parameter.type === 'date') {
      const spans = parameter.values(resource as never).flatMap((text) => spanOf(text ?? '') ?? []);
      index.spans[name] = spans;
      index.order[name] = spans[0] ? new Date(spans[0].start).toISOString() : '';
    } else {
      const references = (parameter.values(resource as never) ?? []).flatMap((item) => item ?? []);
      const identifiers = references.flatMap((reference) => identifiersOf(reference, resource));
      index.terms[name] = references.flatMap((reference) => filingNames(reference, resource));
      index.terms[identifierField(name)] = identifiers.flatMap(termsOf);
    }
  }
  return index;
}

/** One term for each way in which a search can ask for the value. */
function termsOf(value: (Coding & Identifier) | undefined): string[] {
  const { system = '', code = value?.value } = value ?? {};
  if (code === undefined) return [];
  return [{ system, code }, { code }, ...(system ? [{ system }] : [])].map(tokenTerm);
}

/** A reference to a local record settles the matter, whoever may later have its identifier. */
function filingNames(reference: Reference, owner: Resource): string[] {
  const names = namesOf(reference, owner);
  return localTarget(reference.reference) ? names.slice(0, 1) : names;
}
