// XCN, XPN, XON and XTN (ITI TF-3, 4.2.3.1.7), as parts of FHIR's parties.
import { URI_SYSTEM, type ContactPoint, type Identifier } from '#documents';
import { compact, orNothing } from '#fhir';
import { fieldOf, onOneLine, type Field } from './encoding.js';
import { authorityOf, systemAt } from './identifiers.js';
import { isOid, oidIn } from './oids.js';

export interface HumanName {
  text?: string;
  family?: string;
  /** A name that has only an extension leaves a gap. */
  given?: (string | null)[];
  prefix?: (string | null)[];
  suffix?: (string | null)[];
}

export interface Person {
  identifier?: Identifier[];
  name?: HumanName[];
}

export interface Institution {
  identifier?: Identifier[];
  name?: string;
}

export function present<Item>(items: (Item | undefined)[]): Item[] {
  return items.filter((item) => item !== undefined);
}

/** An XPN, or the same components from `offset` on. */
export function readName(field: Field, offset = 0): HumanName | undefined {
  const at = (component: number): string | undefined => field.at(component + offset);
  return orNothing({
    family: at(1),
    given: present([at(2), at(3)]),
    prefix: present([at(5)]),
    suffix: present([at(4), at(6)]),
  });
}

export function nameParts(name: HumanName = {}, offset = 0): Record<number, string | undefined> {
  const { text, family, given = [], suffix = [], prefix = [] } = name;
  const [first, ...middle] = given.filter((part) => part !== null);
  const words = (parts: (string | null)[]): string => parts.filter(Boolean).join(' ');
  const parts = [
    family ?? (first ? undefined : text),
    first,
    ...[middle, suffix, prefix].map(words),
  ];
  return Object.fromEntries(parts.map((part, i) => [i + 1 + offset, part && onOneLine(part)]));
}

export function readXcn(field: Field): Person {
  const value = field.at(1);
  return compact({
    identifier: value ? [compact({ system: systemAt(field, 9), value })] : [],
    name: present([readName(field, 1)]),
  });
}

/** XDS needs an id or a family name, for which any other name stands in. */
export function writeXcn({ identifier = [], name = [] }: Person): string | undefined {
  const id = identifier.find(({ value }) => value);
  const [first] = name;
  const text = first?.text ?? first?.given?.filter(Boolean).join(' ');
  const parts = nameParts((first?.family ?? id) ? first : { text }, 1);
  if (!id && !parts[2]) return undefined;
  return fieldOf({ 1: id?.value, ...parts, 9: authorityOf(id) });
}

export function readXon(field: Field): Institution {
  const [value, system] = [field.at(10), systemAt(field, 6)];
  const identifier =
    value && !system && isOid(value)
      ? { system: URI_SYSTEM, value: `urn:oid:${value}` }
      : compact({ system, value });
  return compact({ identifier: value ? [identifier] : [], name: field.at(1) });
}

/** XDS needs a name, for which an id stands in. An id needs an authority, unless it is an OID. */
export function writeXon({ identifier = [], name }: Institution): string | undefined {
  const id = identifier.find(({ system, value }) => system && value);
  const label = onOneLine(name ?? identifier[0]?.value ?? '');
  const oid = id?.system === URI_SYSTEM ? oidIn(id.value) : undefined;
  if (!label) return undefined;
  return fieldOf({ 1: label, 6: oid ? [] : authorityOf(id), 10: oid ?? id?.value });
}

export function readXtn(field: Field): ContactPoint | undefined {
  const email = field.at(4);
  if (email) return { system: 'email', value: email };
  const [country, area, local, extension] = [5, 6, 7, 8].map((component) => field.at(component));
  const dialled = present([country && `+${country}`, area, local, extension && `x${extension}`]);
  const value = local ? dialled.join(' ') : (field.at(12) ?? field.at(1));
  return value ? { system: field.at(3) === 'FX' ? 'fax' : 'phone', value } : undefined;
}

export function writeXtn({ system, value }: ContactPoint): string | undefined {
  if (system === 'email') return value && fieldOf({ 3: 'Internet', 4: value });
  return system === 'phone' && value ? fieldOf({ 3: 'PH', 12: value }) : undefined;
}
