// Asking the registry who is who.
import {
  identifierToken,
  literally,
  readParty,
  Refused,
  throughMerges,
  type Found,
  type NamedParty,
  type Query,
} from '#client';
import type { DocumentManifest, Resource } from '#documents';
import { isIdentifierName, localTarget } from '#documents/references';
import { exchange } from '../api.js';
import { NOT_REGISTERED, personAt, registered, unregistered, type Person } from './person.js';

export interface Candidates {
  people: Person[];
  /** Whether more match than are given. */
  hasMore: boolean;
  /** Whether the token kept some kind of party from being searched. */
  isClosed: boolean;
}

/** The party with this name. If no one record is to be had, it goes by the name, and says why. */
export async function lookUp(name: string, type: string, signal?: AbortSignal): Promise<Person> {
  const target = localTarget(name);
  if (!target && !isIdentifierName(name)) return unregistered(name);
  const query = target ? { _id: target.id } : { identifier: tokenOf(name) };
  const { matches, isClosed } = await find(target?.type ?? type, query, signal);
  const holders = await Promise.all(
    matches.map(registered).map(async (holder) => (target ? holder : surviving(holder, signal))),
  );
  const [first] = holders;
  if (first && holders.every((holder) => holder.key === first.key)) return first;
  const remark = first ? 'Several records have this identifier' : NOT_REGISTERED;
  return { ...unregistered(name), remark: isClosed ? undefined : remark };
}

/** The patient that this one has become, through any merges. */
export function surviving(patient: Person, signal?: AbortSignal): Promise<Person> {
  return throughMerges(patient, (survivor) => lookUp(survivor, 'Patient', signal));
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
    types.flatMap((type) => queriesFor(type).map((query) => find(type, query, signal))),
  );
  const found = pages.flatMap(({ matches }) => matches.map(registered));
  const filed = types.includes('Patient') && !target ? await filedUnder(text, signal) : [];
  const known = new Set(
    found
      .flatMap(({ record }) => record?.identifier ?? [])
      .map(({ system, value }) => `${system ?? ''}|${value ?? ''}`),
  );
  const isClosed = pages.some((page) => page.isClosed);
  const remark = isClosed ? undefined : NOT_REGISTERED;
  const strays = filed
    .filter(({ key }) => !known.has(key))
    .map((person) => ({ ...person, remark }));
  const people = [...found, ...strays];
  return {
    people: [...new Map(people.map((person) => [person.key, person])).values()],
    hasMore: pages.some(({ next }) => next),
    isClosed,
  };
}

/** Patients whom nobody has registered, and whose documents are filed under this identifier. */
async function filedUnder(text: string, signal: AbortSignal): Promise<Person[]> {
  const query = { 'patient.identifier': anyReadingOf(text), _count: 100, _elements: 'subject' };
  const { matches } = await find<DocumentManifest>('DocumentManifest', query, signal);
  return matches
    .map((set) => personAt(set.subject ?? {}, set))
    .filter(({ key }) => key !== '' && !localTarget(key));
}

/** The names of whichever of these parties are registered, and ours to read. */
export async function labelsOf(names: readonly string[]): Promise<Map<string, string>> {
  const targets = names.flatMap((name) => localTarget(name) ?? []);
  const searches = [...new Set(targets.map(({ type }) => type))].flatMap((type) => {
    const ids = targets.filter((target) => target.type === type).map(({ id }) => id);
    return Array.from({ length: Math.ceil(ids.length / 50) }, (_, n) => {
      const query = { _id: ids.slice(n * 50, n * 50 + 50).join(','), _count: 50 };
      return find(type, query);
    });
  });
  const people = (await Promise.all(searches)).flatMap(({ matches }) => matches.map(registered));
  return new Map(people.map(({ key, label }) => [key, label]));
}

function tokenOf(text: string): string {
  const { identifier } = readParty(text) ?? {};
  return identifier ? identifierToken(identifier) : literally(text);
}

/** A bar may part a system from its value, or be a part of the value. */
function anyReadingOf(text: string): string {
  return [...new Set([tokenOf(text), literally(text)])].join(',');
}

/** A type that is not kept here, or that the token may not search, has no matches. */
async function find<Match extends Resource = NamedParty>(
  type: string,
  query: Query,
  signal?: AbortSignal,
): Promise<Found<Match> & { isClosed?: boolean }> {
  try {
    return await exchange.find(type, { query: { _count: 20, _total: 'none', ...query }, signal });
  } catch (error) {
    if (!(error instanceof Refused) || ![403, 404].includes(error.status)) throw error;
    return { matches: [], included: [], isClosed: true };
  }
}
