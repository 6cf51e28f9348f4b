import { Nested } from '../validation.js';
import {
  AboutPatient,
  Contained,
  EntryUuids,
  Forbids,
  Holds,
  isUrn,
  Needs,
  URI_SYSTEM,
} from './constraints.js';
import type {
  CodeableConcept,
  Extension,
  Identifier,
  Meta,
  Reference,
  Resource,
} from './datatypes.js';
import { mhdExtensions, mhdExtensionUrl } from './mhd.js';

export class ListEntry {
  id?: string;
  extension?: Extension[];
  item!: Reference;

  @Forbids(['mhd4'])
  flag?: CodeableConcept;

  @Forbids(['mhd4'])
  date?: string;
}

/** A submission set or a folder, as MHD 4 sends both. Of the two, only a folder is stored so. */
export class List implements Resource {
  resourceType!: 'List';
  id?: string;
  meta?: Meta;
  contained?: Resource[];
  extension?: Extension[];

  @Holds(
    ['minimal'],
    (_: unknown, list: List) => uniqueIdOf(list)?.value !== undefined,
    'MHD requires a unique id here: add an identifier with a value and the use usual.',
  )
  @Holds(
    ['mhd4'],
    (_: unknown, list: List) => isFitUniqueId(list),
    `The unique id needs a system. A submission set’s is ${URI_SYSTEM}, with a urn:oid: value.`,
  )
  @EntryUuids()
  identifier?: Identifier[];

  @Holds([], (status) => typeof status === 'string', 'Give the status.')
  status!: 'current' | 'retired' | 'entered-in-error';

  @Holds(
    [],
    (mode) => mode !== 'changes',
    'A set or folder is no list of changes: make its mode working.',
  )
  @Holds(['mhd4'], (mode) => mode === 'working', 'MHD requires the mode working.')
  mode?: string;

  title?: string;
  code?: CodeableConcept;

  @Needs(['comprehensive'], 'the patient')
  @AboutPatient([])
  subject?: Reference;

  date?: string;
  source?: Reference;

  @Forbids(['mhd4'])
  encounter?: Reference;

  @Forbids(['mhd4'])
  orderedBy?: CodeableConcept;

  @Holds(['mhd4'], (notes?: object[]) => !notes?.[1], 'MHD allows one note: join them.')
  note?: object[];

  @Nested(ListEntry)
  entry?: ListEntry[];

  @Forbids(['mhd4'])
  emptyReason?: CodeableConcept;
}

export class SubmissionSet extends List {
  // A recipient that could not be read would be a recipient that nobody told.
  @Holds(
    [],
    (_: unknown, list: List) => hasReadableExtensions(list),
    'A submission set has at most one ihe-sourceId, with a valueIdentifier that has a value; ' +
      'ihe-intendedRecipient takes a valueReference, and ihe-designationType a valueCodeableConcept.',
  )
  @Holds(
    ['minimal'],
    (_: unknown, list: List) => mhdExtensions(list, 'sourceId').length > 0,
    `MHD requires the sender’s id here: add the extension ${mhdExtensionUrl('sourceId')}.`,
  )
  @Holds(
    ['comprehensive'],
    (_: unknown, list: List) => mhdExtensions(list, 'designationType').length === 1,
    `MHD requires the kind of activity here: add one extension ${mhdExtensionUrl('designationType')}.`,
  )
  declare extension?: Extension[];

  @Needs(['minimal'], 'the time of submission')
  declare date?: string;

  @Contained()
  declare source?: Reference;

  @Holds([], (entry) => Array.isArray(entry), 'A set needs entries: list its documents.')
  declare entry?: ListEntry[];
}

export class Folder extends List {
  @Holds(
    ['comprehensive'],
    (_: unknown, list: List) => designationsOf(list).length > 0,
    `MHD requires the folder’s codes here: add the extension ${mhdExtensionUrl('designationType')}.`,
  )
  declare extension?: Extension[];

  @Needs(['comprehensive'], 'the folder’s name')
  declare title?: string;

  @Holds(
    ['mhd4'],
    (_: unknown, list: List) => hasCode(list, 'folder'),
    'MHD requires the code submissionset or folder.',
  )
  declare code?: CodeableConcept;

  @Forbids(['mhd4'])
  declare source?: Reference;
}

/** The system is not asked for: MHD has changed it once, and a set taken for a folder tells nobody. */
export function hasCode({ code }: List, kind: 'submissionset' | 'folder'): boolean {
  return code?.coding?.some((coding) => coding.code === kind) ?? false;
}

/** XDS's uniqueId. A folder of MHD 3 does not say which identifier that is. */
export function uniqueIdOf(list: List): Identifier | undefined {
  const { identifier = [] } = list;
  const isMhd4 = hasCode(list, 'submissionset') || hasCode(list, 'folder');
  const usual = identifier.find(({ use }) => use === 'usual');
  return usual ?? (isMhd4 ? undefined : identifier.find(({ use }) => use !== 'official'));
}

/** A set's content type, or a folder's codes. MHD 3 has the latter in `code`. */
export function designationsOf(list: List): CodeableConcept[] {
  const stated = mhdExtensions(list, 'designationType');
  const isMhd3 = !hasCode(list, 'submissionset') && !hasCode(list, 'folder');
  return [
    ...stated.map((item) => item.valueCodeableConcept),
    isMhd3 ? list.code : undefined,
  ].filter((concept) => concept !== undefined);
}

function isFitUniqueId(list: List): boolean {
  const id = uniqueIdOf(list);
  return !id || (hasCode(list, 'submissionset') ? isUrn(id, 'oid') : id.system !== undefined);
}

function hasReadableExtensions(list: List): boolean {
  const sources = mhdExtensions(list, 'sourceId');
  return (
    sources.length < 2 &&
    sources.every(({ valueIdentifier }) => valueIdentifier?.value) &&
    mhdExtensions(list, 'intendedRecipient').every(({ valueReference }) => valueReference) &&
    mhdExtensions(list, 'designationType').every(({ valueCodeableConcept }) => valueCodeableConcept)
  );
}
