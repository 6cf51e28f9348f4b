// What a SubmissionSet List and a DocumentManifest cannot each hold of the other.
import {
  carrierUrl,
  LIST_TYPES,
  mhdExtensionUrl,
  type CodeableConcept,
  type Extension,
  type MhdExtension,
  type Status,
  type List,
} from '#documents';
import { compact, extended, type Cargo } from './carry.js';

export const LIST_ONLY: Cargo = {
  owner: 'List',
  elements: {
    mode: 'Code',
    code: 'CodeableConcept',
    encounter: 'Reference',
    orderedBy: 'CodeableConcept',
    note: 'Annotation[]',
    // Those beyond the first; an identifier that is more than a URI; a Group, Device or Location.
    designationType: 'CodeableConcept[]',
    sourceId: 'Identifier',
    intendedRecipient: 'Reference[]',
  },
};

export const LIST_ENTRY: Cargo = {
  owner: 'List.entry',
  elements: { flag: 'CodeableConcept', date: 'DateTime' },
};

/** In the manifest's `meta`, since they are about the List and not about the set. */
export const LIST_LAYOUT: Cargo = {
  owner: 'List.meta',
  elements: {
    profile: 'String[]',
    extensionOrder: 'String',
    identifierOrder: 'String',
    sourceOrder: 'String',
  },
};

export const MANIFEST_ONLY: Cargo = {
  owner: 'DocumentManifest',
  // Authors beyond a person and an organisation; a subject that is a Practitioner.
  elements: { author: 'Reference[]', subject: 'Reference' },
};

export const MANIFEST_RELATED: Cargo = {
  owner: 'DocumentManifest.related',
  elements: { identifier: 'Identifier', ref: 'Reference' },
};

/** Marks an author as the organisation, where its reference does not show its type. */
export const ORGANIZATION_MARK = { url: carrierUrl('List.source.authorOrg'), valueBoolean: true };

/** The code that a set's List has unless it carries another. */
export function plainCode(): CodeableConcept {
  return { coding: [{ system: LIST_TYPES, code: 'submissionset' }] };
}

export const LIST_STATUS: Readonly<Record<Status, List['status']>> = {
  current: 'current',
  superseded: 'retired',
  'entered-in-error': 'entered-in-error',
};

const SHELL = carrierUrl('Extension');

interface Extensible {
  extension?: Extension[];
}

/** The value of one of MHD's extensions, bearing the extension's id or older URL if it has one. */
export function unwrapped<Value extends Extensible>(
  { id, url }: Extension,
  name: MhdExtension,
  value: Value,
): Value {
  const isPlain = id === undefined && url === mhdExtensionUrl(name);
  return isPlain ? value : extended(value, compact({ id, url: SHELL, valueString: url }));
}

export function wrapped(name: MhdExtension, key: keyof Extension, value: Extensible): Extension {
  const shell = value.extension?.find(({ url }) => url === SHELL);
  const bare = shell ? without(value, SHELL) : value;
  return compact({ id: shell?.id, url: shell?.valueString ?? mhdExtensionUrl(name), [key]: bare });
}

export function without<Value extends Extensible>(value: Value, url: string): Value {
  return compact({ ...value, extension: value.extension?.filter((item) => item.url !== url) });
}

/** A primitive under another name, with the extensions beside it. */
export function renamed(from: object, name: string, to: string): object {
  const { [name]: value, [`_${name}`]: extras } = from as Record<string, unknown>;
  return { [to]: value, [`_${to}`]: extras };
}

/** The elements that both resources have, with one meaning. */
export function common(from: object): object {
  const names = /^_?(id|language|text|contained|status)$/;
  return Object.fromEntries(Object.entries(from).filter(([name]) => names.test(name)));
}

/** A source id need not be a URI, which a manifest's source is. */
export function asUri(sourceId: string): string {
  return sourceId.replace(/[ \t\r\n]/g, encodeURIComponent);
}
