import { partyName, type NamedParty } from '#client';
import type { Identifier, Reference, Resource } from '#documents';
import { containedTarget, filingNames, isIdentifierName, localTarget } from '#documents/references';
import { timeText } from '../ui/time.js';

/** A party, ready to be shown. */
export interface Person {
  /** A reference, or `system|value`. */
  name: string;
  label: string;
  /** Absent for one that is known only by how others name it. */
  record?: NamedParty;
}

export function referenceTo({ resourceType, id = '' }: Resource): string {
  return `${resourceType}/${id}`;
}

export function registered(record: NamedParty): Person {
  const name = referenceTo(record);
  return { name, label: partyName(record) ?? record.identifier?.[0]?.value ?? name, record };
}

export function unregistered(name: string, label?: string): Person {
  const bare = isIdentifierName(name) ? name.slice(name.indexOf('|') + 1) : name;
  return { name, label: label ?? bare };
}

/** Whom a reference in `owner` stands for, as far as the records at hand say. */
export function personAt(
  reference: Reference,
  owner: Resource,
  atHand: readonly Resource[] = [],
): Person {
  const [name = ''] = filingNames(reference, owner);
  const record = atHand.find((resource) => referenceTo(resource) === name);
  if (record) return registered(record as NamedParty);
  const contained = containedTarget(reference, owner);
  const label = (contained && partyName(contained)) ?? reference.display;
  return unregistered(name, label ?? (name === '' ? contained?.resourceType : undefined));
}

/** What tells two people of one name apart. */
export function particularsOf({ name, record }: Person): string[] {
  if (!record) return [isIdentifierName(name) ? name.replace('|', ' | ') : name, 'Not registered'];
  const { resourceType, birthDate, gender, identifier = [] } = record;
  return [
    resourceType !== 'Patient' && resourceType,
    birthDate && `Born ${timeText(birthDate)}`,
    gender && gender.charAt(0).toUpperCase() + gender.slice(1),
    ...identifier.slice(0, 3).map(({ value }) => value),
    survivorOf(record) && 'Merged into another record',
  ].filter((part) => typeof part === 'string');
}

export function identifierText({ system, value = '' }: Identifier): string {
  return system && system !== 'urn:ietf:rfc:3986' ? `${value} (${system})` : value;
}

/** The Patient that this one has been merged into. */
export function survivorOf({ link = [] }: NamedParty): string | undefined {
  const reference = link.find(({ type }) => type === 'replaced-by')?.other.reference;
  return localTarget(reference) && reference;
}
