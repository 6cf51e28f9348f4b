import { partyName, referenceTo, survivorOf, type NamedParty } from '#client';
import type { Identifier, Reference, Resource } from '#documents';
import { containedTarget, filingNames, isIdentifierName } from '#documents/references';
import { timeText } from '../ui/time.js';

/** A party, ready to be shown. */
export interface Person {
  /** A reference, or `system|value`. */
  key: string;
  label: string;
  /** Absent for one that is known only by how others name it. */
  record?: NamedParty;
  /** What the record that names the party says of it. */
  details?: NamedParty;
  /** Why there is no record. */
  remark?: string;
}

export function registered(record: NamedParty): Person {
  const key = referenceTo(record);
  return { key, label: partyName(record) ?? record.identifier?.[0]?.value ?? key, record };
}

export const NOT_REGISTERED = 'Not registered';

export function unregistered(key: string, label?: string): Person {
  const bare = isIdentifierName(key) ? key.slice(key.indexOf('|') + 1) : key;
  return { key, label: label ?? bare };
}

/** Whom a reference in `owner` stands for, as far as the records at hand say. */
export function personAt(
  reference: Reference,
  owner: Resource,
  atHand: readonly Resource[] = [],
): Person {
  const [key = ''] = filingNames(reference, owner);
  const record = atHand.find((resource) => referenceTo(resource) === key);
  if (record) return registered(record as NamedParty);
  const contained = containedTarget(reference, owner);
  const label = (contained && partyName(contained)) ?? reference.display;
  const kind = key === '' ? contained?.resourceType : undefined;
  return { ...unregistered(key, label ?? kind), details: contained };
}

/** What tells two people of one name apart. */
export function particularsOf({ key, label, record, details, remark }: Person): string[] {
  const { resourceType, birthDate, gender } = record ?? details ?? {};
  const ids = record?.identifier?.slice(0, 3).map(({ value }) => value) ?? [];
  return [
    resourceType !== 'Patient' && resourceType,
    birthDate && `Born ${timeText(birthDate)}`,
    gender && gender.charAt(0).toUpperCase() + gender.slice(1),
    ...(record
      ? ids
      : key
          .split('|')
          .reverse()
          .filter((part) => part !== label)),
    record && survivorOf(record) && 'Merged into another record',
    remark,
  ].filter((part) => typeof part === 'string');
}

export function identifierText({ system, value = '' }: Identifier): string {
  return system && system !== 'urn:ietf:rfc:3986' ? `${value} (${system})` : value;
}
