import type { Identifier, Reference, Resource } from './models/datatypes.js';
import type { Party } from './models/records.js';
import { splitRelease } from './releases.js';

/** A record on this server. Stored references to one are always relative. */
export interface LocalTarget {
  type: string;
  id: string;
}

export const RESOURCE_ID = /^[A-Za-z0-9.-]{1,64}$/;

const LOCAL = /^([A-Z][A-Za-z]+)\/([A-Za-z0-9.-]{1,64})(?:\/_history\/[A-Za-z0-9.-]{1,64})?$/;

export function localTarget(reference: string | undefined): LocalTarget | undefined {
  const match = reference && LOCAL.exec(reference);
  return match ? { type: match[1] as string, id: match[2] as string } : undefined;
}

/** The id in a relative reference to `type`. */
export function localId(type: string, reference: string | undefined): string | undefined {
  const target = localTarget(reference);
  return target?.type === type ? target.id : undefined;
}

/** The type that a relative or absolute reference shows, if it has FHIR's usual form. */
export function typeInUrl(url: string): string | undefined {
  return /(?:^|\/)([A-Z][A-Za-z]+)\/[A-Za-z0-9.-]{1,64}(?:\/_history\/[^/]+)?$/.exec(url)?.[1];
}

/** The type of what a reference in `owner` points to, in whichever way it says so. */
export function targetType(reference: Reference, owner: Resource): string | undefined {
  return (
    containedTarget(reference, owner)?.resourceType ??
    typeInUrl(reference.reference ?? '') ??
    reference.type?.split('/').at(-1)
  );
}

/** What else R4 lets a subject be. Another server's URL need not show a type at all. */
const OTHER_SUBJECTS = ['Practitioner', 'Group', 'Device', 'Location'];

/** Whether nothing says that a record's subject is anything but a patient. */
export function isAboutPatient(record: Resource & { subject?: Reference }): boolean {
  return !OTHER_SUBJECTS.includes(targetType(record.subject ?? {}, record) ?? '');
}

export function isAbsolute(url: string): boolean {
  return /^[a-z][a-z0-9+.-]*:\S+$/i.test(url);
}

/** Whether a link names something on another server, rather than nothing at all. */
export function isExternal(url: string | undefined): boolean {
  return url !== undefined && isAbsolute(url) && !/^urn:(uuid|oid):/i.test(url);
}

// A party can be named in several ways. A *name* is one of those ways as a string: a reference
// (`Patient/7`, or a URL), or an identifier (`system|value`). Only the latter contains a bar.

export function referenceName(reference: string): string {
  const target = localTarget(reference);
  if (target) return `${target.type}/${target.id}`;
  return reference.replace(/\/_history\/[^/]+$/, '').replaceAll('|', '%7C');
}

/** A value without a system names nobody: two hospitals may both have a patient 123. */
export function identifierName({ system, value }: Identifier): string | undefined {
  return system && value ? `${system.replaceAll('|', '%7C')}|${value}` : undefined;
}

export function identifierNames(identifiers: readonly Identifier[] = []): string[] {
  const names = identifiers.map(identifierName).filter((name) => name !== undefined);
  return names.length > 1 ? [...new Set(names)] : names;
}

export function isIdentifierName(name: string): boolean {
  return name.includes('|');
}

/** Reads a name as a user writes it in a filter; `baseUrl` is this server's FHIR base. */
export function parseName(text: string, baseUrl: string): string | undefined {
  if (isIdentifierName(text)) return /^[^\s|]+\|.+$/.test(text) ? text : undefined;
  const reference = relativeTo(baseUrl, text);
  return localTarget(reference) || isAbsolute(reference) ? referenceName(reference) : undefined;
}

/** A server is the same under each release's base and, on loopback, under each of loopback's names. */
export function relativeTo(baseUrl: string, url: string): string {
  // Any URL that begins with the base has a scheme.
  if (!url.includes('://')) return url;
  const plain = (text: string): string =>
    text.replace(/(?<=^https?:\/\/)(localhost|\[::1\])(?=[:/])/, '127.0.0.1');
  const [base, own] = [`${plain(baseUrl)}/`, plain(url)];
  return own.startsWith(base) ? splitRelease(own.slice(base.length))[1] : url;
}

/** The contained resource that a `#id` reference points to. */
export function containedTarget({ reference }: Reference, owner: Resource): Party | undefined {
  if (!reference?.startsWith('#')) return undefined;
  return owner.contained?.find(({ id }) => id === reference.slice(1)) as Party | undefined;
}

/** The identifiers that a reference gives for its target: its own, and a contained target's. */
export function identifiersOf(reference: Reference, owner: Resource): Identifier[] {
  const own = reference.identifier ? [reference.identifier] : [];
  return own.concat(containedTarget(reference, owner)?.identifier ?? []);
}

/** Every name that a reference in `owner` gives for its target, the most direct first. */
export function namesOf(reference: Reference | undefined, owner: Resource): string[] {
  if (!reference) return [];
  const literal = reference.reference;
  const direct = literal && !literal.startsWith('#') ? [referenceName(literal)] : [];
  return [...direct, ...identifierNames(identifiersOf(reference, owner))];
}

/** A reference to a local record settles the matter, whoever may later have its identifier. */
export function filingNames(reference: Reference | undefined, owner: Resource): string[] {
  const names = namesOf(reference, owner);
  return localTarget(reference?.reference) ? names.slice(0, 1) : names;
}

/** A party, under all the names that the registry knows for it. */
export interface Identity {
  /** The party's local reference if it is registered; otherwise the first of its names. */
  name: string;
  names: string[];
}

export function alsoKnownAs<Known extends Identity>(party: Known, names: readonly string[]): Known {
  return { ...party, names: [...new Set([...party.names, ...names])] };
}

/** Records with no subject at all belong together, and with no other. */
export function isSameParty(a: Identity | undefined, b: Identity | undefined): boolean {
  if (!a || !b) return a === b;
  if (localTarget(a.name) && localTarget(b.name)) return a.name === b.name;
  const names = new Set(a.names);
  return b.names.some((name) => names.has(name));
}
