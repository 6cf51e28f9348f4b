// A party as people type it: a reference, or `system|value`.
import type { Identifier, Reference, Resource } from '#documents';
import { isIdentifierName, localTarget, typeInUrl } from '#documents/references';
import { escapeValue } from '#documents/syntax';
import type { Query } from './exchange.js';

export function referenceTo({ resourceType, id = '' }: Resource): string {
  return `${resourceType}/${id}`;
}

export function readParty(name: string): Reference | undefined {
  const [, system, value] = /^([^\s|]+)\|(.+)$/.exec(name) ?? [];
  if (system && value) return { identifier: { system, value } };
  // An identifier that has lost its bar and value, or one like MRN:7, would pass for any URL.
  const isUrl = /^https?:\/\/\S+$/i.test(name) && typeInUrl(name) !== undefined;
  const isReference = localTarget(name) !== undefined || isUrl;
  return isReference && !isIdentifierName(name) ? { reference: name } : undefined;
}

/** The search for a patient's records, under all of their names. */
export function aboutPatient(name: string): Query {
  return byParty('patient', name);
}

/** The search for the records in which `parameter` names a party. */
export function byParty(parameter: string, name: string): Query {
  const { identifier } = readParty(name) ?? {};
  return identifier
    ? { [`${parameter}.identifier`]: identifierToken(identifier) }
    : { [parameter]: escapeValue(name) };
}

/** An identifier as a search value. */
export function identifierToken({ system = '', value = '' }: Identifier = {}): string {
  return `${escapeValue(system)}|${escapeValue(value)}`;
}
