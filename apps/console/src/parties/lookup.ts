// Asking the registry who is who.
import {
  identifierToken,
  literally,
  readParty,
  Refused,
  type NamedParty,
  type Query,
} from '#client';
import type { DocumentManifest } from '#documents';
import { isIdentifierName, localTarget } from '#documents/references';
import { exchange } from '../api.js';
import { personAt, registered, survivorOf, unregistered, type Person } from './person.js';

export interface Candidates {
  people: Person[];
  /** Whether more match than are given. */
  hasMore: boolean;
}

const PAGE = { _count: 20, _total: 'none' };

/** The party with this name. One that is not registered, or not ours to read, goes by the name. */
export async function lookUp(name: string, type: string, signal?: AbortSignal): Promise<Person> {
  const target = localTarget(name);
  const query = target ? { _id: target.id } : { identifier: tokenOf(name) };
  if (!target && !isIdentifierName(name)) return unregistered(name);
  const { matches } = await exchange
    .find<NamedParty>(target?.type ?? type, { query: { ...query, ...PAGE }, signal })
    .catch(orNobody);
  const standing = target ? matches : matches.filter((party) => !survivorOf(party));
  const [only, another] = standing;
  return only && !another ? registered(only) : unregistered(name);
}

/** Finds parties by an identifier, a reference, or the words of a name with any date of birth. */
export async function search(
  text: string,
  types: readonly string[],
  signal: AbortSignal,
): Promise<Candidates> {
  const target = localTarget(text);
  const words = text.split(/[\s,]+/).filter(Boolean);
  const isDate = (word: string): boolean => /^\d{4}-\d\d-\d\d$/.test(word);
  const queriesFor = (type: string): Query[] => {
    if (target) return target.type === type ? [{ _id: target.id }] : [];
    const byIdentifier = { identifier: anyReadingOf(text) };
    if (isIdentifierName(text) || words.length === 0) return [byIdentifier];
    if (type !== 'Patient') return [byIdentifier, { 'name:contains': words.map(literally) }];
    const name = words.filter((word) => !isDate(word)).map(literally);
    return [byIdentifier, { name, birthdate: words.filter(isDate) }];
  };

  const pages = await Promise.all(
    types.flatMap((type) =>
      queriesFor(type).map((query) =>
        exchange.find<NamedParty>(type, { query: { ...query, ...PAGE }, signal }),
      ),
    ),
  );
  const found = pages.flatMap(({ matches }) => matches.map(registered));
  const filed = types.includes('Patient') && !target ? await filedUnder(text, signal) : [];
  const known = new Set(
    found
      .flatMap(({ record }) => record?.identifier ?? [])
      .map(({ system, value }) => `${system ?? ''}|${value ?? ''}`),
  );
  const people = [...found, ...filed.filter(({ name }) => !known.has(name))];
  return {
    people: [...new Map(people.map((person) => [person.name, person])).values()],
    hasMore: pages.some(({ next }) => next),
  };
}

/** Patients whom nobody has registered, and whose documents are filed under this identifier. */
async function filedUnder(text: string, signal: AbortSignal): Promise<Person[]> {
  const query = { 'patient.identifier': anyReadingOf(text), _count: 100, _total: 'none' };
  const { matches } = await exchange
    .find<DocumentManifest>('DocumentManifest', {
      query: { ...query, _elements: 'subject' },
      signal,
    })
    .catch(orNobody);
  return matches
    .map((set) => personAt(set.subject ?? {}, set))
    .filter(({ name }) => name !== '' && !localTarget(name));
}

/** The names of whichever of these parties are registered, and ours to read. */
export async function labelsOf(names: readonly string[]): Promise<Map<string, string>> {
  const targets = names.flatMap((name) => localTarget(name) ?? []);
  const searches = [...new Set(targets.map(({ type }) => type))].flatMap((type) => {
    const ids = targets.filter((target) => target.type === type).map(({ id }) => id);
    return Array.from({ length: Math.ceil(ids.length / 50) }, (_, n) => {
      const query = { _id: ids.slice(n * 50, n * 50 + 50).join(','), _count: 50 };
      return exchange.find<NamedParty>(type, { query }).catch(orNobody);
    });
  });
  const people = (await Promise.all(searches)).flatMap(({ matches }) => matches.map(registered));
  return new Map(people.map(({ name, label }) => [name, label]));
}

function tokenOf(text: string): string {
  const { identifier } = readParty(text) ?? {};
  return identifier ? identifierToken(identifier) : literally(text);
}

/** A bar may part a system from its value, or be a part of the value. */
function anyReadingOf(text: string): string {
  return [...new Set([tokenOf(text), literally(text)])].join(',');
}

/** For a type that is not kept here, or that the token may not read. */
function orNobody(error: unknown): { matches: never[] } {
  if (error instanceof Refused && [403, 404].includes(error.status)) return { matches: [] };
  throw error;
}
