// Tells from an event alone whether a search would find its record. The search is parsed as the
// registry parses it, with the parties that the event carries standing in for the registry's.
import {
  addresseesOf,
  identifierName,
  identifiersOf,
  isIdentifierName,
  isManifest,
  isParty,
  isRecordType,
  matches,
  namesOf,
  type Filter,
  type IndexValues,
  type NamedParty,
  type Party,
  type Reference,
  type RegistryEvent,
  type Resource,
} from '#documents';
import type { RecordLookup } from '../search/criteria.js';
import { indexOf } from '../search/indexing.js';
import { parameterOf, parametersOf } from '../search/parameters.js';
import { parseSearch } from '../search/parse.js';
import { parseReference, parseToken, split } from '../search/values.js';
import type { Trigger } from './topics.js';

export interface Criteria {
  type: 'DocumentReference' | 'DocumentManifest' | 'List';
  query: [name: string, value: string][];
  /** The canonical URL of its topic, if it has one. */
  topic?: string;
  triggers: readonly Trigger[];
  /** Every change that it matches has one of these among its own anchors, unless there is none. */
  anchors: string[];
  /** The recipients whom it names, and who count as told by it. */
  recipients: string[];
}

interface Context {
  fhirBase: string;
  now: Date;
}

/** What a chain may ask of a party, and the elements that an event carries to answer it. */
export const CHAINS = ['identifier', 'name', 'family', 'given'];
const DIRECTORY = ['Practitioner', 'PractitionerRole', 'Organization'];
const CARRIED = ['resourceType', 'id', 'identifier', 'name', 'alias', 'practitioner'];

export function forMatching(party: Party): Party {
  const carried = Object.entries(party).filter(([name]) => CARRIED.includes(name));
  const contained = party.contained?.filter(isParty).map(forMatching);
  return { ...(Object.fromEntries(carried) as Party), contained };
}

/** The names in a record's reference parameters, and in those of the roles that it contains. */
export function partyNamesIn(record: Resource): string[] {
  const roles = record.contained?.filter(({ resourceType }) => resourceType === 'PractitionerRole');
  const names = new Set<string>();
  for (const resource of [record, ...(roles ?? [])]) {
    if (!isRecordType(resource.resourceType)) continue;
    for (const parameter of parametersOf(resource.resourceType)) {
      if (parameter.type !== 'reference') continue;
      for (const reference of parameter.values(resource) as Reference[])
        for (const name of namesOf(reference, record)) names.add(name);
    }
  }
  return [...names];
}

/** One new version of a set or a document. */
export class Change {
  private index?: IndexValues;
  private knownAnchors?: string[];

  constructor(private readonly event: Pick<RegistryEvent, 'type' | 'record' | 'parties'>) {}

  get trigger(): Trigger {
    const { type } = this.event;
    return type.endsWith('.registered')
      ? 'create'
      : type.endsWith('.updated')
        ? 'update'
        : 'status';
  }

  /** Every way in which criteria could name its subject or one of its recipients, and maybe more. */
  get anchors(): string[] {
    return (this.knownAnchors ??= this.findAnchors());
  }

  private findAnchors(): string[] {
    const { record, parties = [] } = this.event;
    const references = [
      record.subject ?? [],
      isManifest(record) ? addresseesOf(record) : [],
    ].flat();
    const names = [
      ...references.flatMap((reference) => namesOf(reference, record)),
      ...parties.flatMap(({ names }) => names),
    ];
    const identifiers = [
      ...references.flatMap((reference) => identifiersOf(reference, record)),
      ...parties.flatMap(({ resource }) => resource.identifier ?? []),
    ];
    return [
      ...names.filter((name) => !isIdentifierName(name)),
      ...identifiers.flatMap(({ value }) => (value ? `|${value}` : [])),
    ];
  }

  /** A subscription that is confined to a `patient` cannot ask after anyone who may be another's. */
  async meets(criteria: Criteria, context: Context, patient?: string): Promise<boolean> {
    const { record, parties: all = [] } = this.event;
    const parties = all.filter(
      ({ resource, names }) =>
        !patient || names.includes(patient) || DIRECTORY.includes(resource.resourceType),
    );
    const isOfType = isManifest(record) === (criteria.type !== 'DocumentReference');
    if (!isOfType || !criteria.triggers.includes(this.trigger)) return false;
    this.index ??= indexOf(record);
    return matches(await filterOf(criteria, parties, context), record.id ?? '', this.index);
  }
}

/** The criteria as a filter, in a registry that had only these parties. It refuses as a search does. */
export async function filterOf(
  { type, query }: Pick<Criteria, 'type' | 'query'>,
  parties: readonly NamedParty[],
  context: Context,
): Promise<Filter> {
  const referenceTo = ({ resource }: NamedParty): string =>
    `${resource.resourceType}/${resource.id}`;
  const aliases = new Map(parties.map((party) => [referenceTo(party), party.names]));
  const records: RecordLookup = {
    aliases: (names) => Promise.resolve(names.flatMap((name) => aliases.get(name) ?? name)),
    find: (target, filter) =>
      Promise.resolve(
        parties
          .filter(({ resource }) => resource.resourceType === target)
          .filter(({ resource }) => matches(filter, resource.id, indexOf(resource)))
          .map(referenceTo),
      ),
    referencedBy: () => Promise.resolve(undefined),
  };
  return (await parseSearch(type, new URLSearchParams(query), { ...context, records })).filter;
}

/** The anchors of a criterion on a party. An identifier's is its value, since the system is optional. */
export function anchorsFor(type: Criteria['type'], name: string, value: string): string[] {
  if (!name.endsWith('identifier')) return partyNamesFor(type, name, value);
  const codes = split(value, ',').map((text) => parseToken(text).code);
  return codes.includes(undefined) ? [] : codes.map((code = '') => `|${code}`);
}

/** The names of the parties that a criterion asks for outright. */
export function partyNamesFor(type: Criteria['type'], name: string, value: string): string[] {
  const [base = '', target] = name.split(/[:.]/);
  return split(value, ',').flatMap((text) => {
    if (name.endsWith('identifier')) {
      const { system, code } = parseToken(text);
      return identifierName({ system, value: code }) ?? [];
    }
    return parseReference(text, target ? [target] : parameterOf(type, base)?.targets, '');
  });
}
