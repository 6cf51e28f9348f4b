// A party as people type it: a reference, or `system|value`.
import type { Reference } from '#documents';
import { isAbsolute, isIdentifierName, localTarget } from '#documents/references';
import type { Query } from './exchange.js';

export function readParty(name: string): Reference | undefined {
  const [, system, value] = /^([^\s|]+)\|(.+)$/.exec(name) ?? [];
  if (system && value) return { identifier: { system, value } };
  const isReference = localTarget(name) !== undefined || isAbsolute(name);
  return isReference && !isIdentifierName(name) ? { reference: name } : undefined;
}

/** The search for a patient's records, under all of their names. */
export function aboutPatient(name: string): Query {
  const { system = '', value } = readParty(name)?.identifier ?? {};
  return value === undefined
    ? { patient: literally(name) }
    : { 'patient.identifier': `${literally(system)}|${literally(value)}` };
}

/** Keeps a comma, bar or dollar in a search value from being read as syntax. */
export function literally(text: string): string {
  return text.replace(/[\\,|$]/g, '\\$&');
}
