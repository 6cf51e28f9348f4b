// Decorators for what a level of metadata, or one of MHD's profiles, asks beyond the basics.
import { ValidateBy } from 'class-validator';
import { isAboutPatient } from '../references.js';
import type { Identifier, Reference, Resource } from './datatypes.js';

/**
 * - `minimal` and `comprehensive`: what XDS requires at those levels (ITI TF-3, Table 4.3.1-3).
 * - `provided`: how any Provide Document Bundle (ITI-65) carries a document.
 * - `mhd4`: what MHD 4's profiles add at every level.
 * - `contained`: MHD 4's comprehensive metadata, without the UnContained References Option.
 * - `alone`: what a document needs when there is no set to say it (ITI-105).
 * - `simplified`: what MHD's profile for that adds.
 */
export type Group =
  'minimal' | 'comprehensive' | 'provided' | 'mhd4' | 'contained' | 'alone' | 'simplified';

/** Without groups, it holds always. The test is given the property's value and its holder. */
export function Holds(
  groups: Group[],
  test: (value: never, holder: never) => boolean,
  message: string,
): PropertyDecorator {
  return ValidateBy(
    {
      name: 'holds',
      validator: { validate: (value, context) => test(value as never, context?.object as never) },
    },
    { groups, message },
  );
}

/** A primitive with only an extension, such as a null flavour, counts as given. */
export function Needs(groups: Group[], what: string): PropertyDecorator {
  return (target, property) =>
    Holds(
      groups,
      (value: unknown, holder: object) => value !== undefined || `_${String(property)}` in holder,
      `MHD requires $property here: give ${what}.`,
    )(target, property);
}

export function Forbids(groups: Group[], remedy = 'remove it'): PropertyDecorator {
  return Holds(
    groups,
    (value: unknown) => value === undefined,
    `MHD does not allow $property here: ${remedy}.`,
  );
}

export function Contained(): PropertyDecorator {
  return Holds(
    ['contained'],
    (value?: Reference | Reference[]) =>
      [value ?? []].flat().every(({ reference = '#' }) => reference.startsWith('#')),
    'Comprehensive metadata has $property contained: refer to it as #id, or claim the UnContained profile.',
  );
}

export function AboutPatient(groups: Group[]): PropertyDecorator {
  return Holds(
    groups,
    (_subject, owner: Resource) => isAboutPatient(owner),
    'The subject must be a Patient here: refer to one.',
  );
}

export const URI_SYSTEM = 'urn:ietf:rfc:3986';

export function isUrn({ system, value }: Identifier, kind: 'oid' | 'uuid'): boolean {
  return system === URI_SYSTEM && value?.startsWith(`urn:${kind}:`) === true;
}

export function EntryUuids(): PropertyDecorator {
  return Holds(
    ['mhd4'],
    (identifiers?: Identifier[]) =>
      (identifiers ?? []).every((item) => item.use !== 'official' || isUrn(item, 'uuid')),
    `An identifier with the use official is the entryUUID: give it the system ${URI_SYSTEM} and a urn:uuid: value.`,
  );
}
