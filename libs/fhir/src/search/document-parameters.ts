// The search parameters of documents, sets and folders: R4's, and those that MHD adds.
import {
  addresseesOf,
  carrierUrl,
  CONFIDENTIALITY,
  designationsOf,
  extensionsAt,
  isAboutPatient,
  isSet,
  LIST_TYPES,
  MHD,
  mhdExtensions,
  supersededBy,
  type DocumentManifest,
  type Filed,
  type List,
} from '#documents';
import { essenceOf } from '../formats.js';
import { spellingsOf } from '../releases/spellings.js';
import {
  code,
  COMMON,
  composite,
  date,
  reference,
  string,
  token,
  uri,
  valuesAt,
  type Parameters,
} from './parameter.js';

const PEOPLE = ['Patient', 'Practitioner', 'PractitionerRole', 'RelatedPerson', 'Organization'];

const lowerCase = (text: string): string => text.toLowerCase();

/** A plus arrives as a space when the client did not escape it. */
const withPlus = (text: string): string => text.replace(/(?<=\w) (?=\w)/g, '+');

/** A List has one source. A manifest's further authors are found as sources too. */
const authorsOf = ({ source, extension = [] }: List): unknown[] => [
  source,
  ...extension
    .filter(({ url }) => url === carrierUrl('DocumentManifest.author'))
    .map(({ valueReference }) => valueReference),
];

/** Only a set has recipients. */
const recipientsOf = (list: List): unknown[] =>
  isSet(list) ? mhdExtensions(list, 'intendedRecipient').map((item) => item.valueReference) : [];

/** DSTU1 had these two. A set has them in either of its forms. */
const OF_SETS: Parameters = {
  confidentiality: token((set: DocumentManifest) => [
    ...extensionsAt(set, CONFIDENTIALITY).map((item) => item.valueCodeableConcept),
    ...(set.meta?.security ?? []),
  ]),
  supersedes: reference(supersededBy, { targets: ['DocumentManifest'] }),
};

const FILED: Parameters = {
  ...COMMON,
  subject: reference('subject', {
    targets: ['Patient', 'Practitioner', 'Group', 'Device'],
    field: 'any-subject',
  }),
  // A Device or a Practitioner may have the same identifier as a patient.
  patient: reference((record: Filed) => (isAboutPatient(record) ? [record.subject] : []), {
    targets: ['Patient'],
    field: 'subject',
  }),
};

const SHARED: Parameters = {
  ...FILED,
  identifier: token('masterIdentifier identifier', { key: true }),
  status: {
    ...code('status', 'document-reference-status'),
    fold: (status) => spellingsOf(status)[0] ?? status,
  },
  type: token('type'),
  author: reference('author', { targets: [...PEOPLE, 'Device'] }),
  description: string('description'),
};

export const DOCUMENT: Parameters = {
  ...SHARED,
  authenticator: reference('authenticator', {
    targets: ['Practitioner', 'PractitionerRole', 'Organization'],
  }),
  category: token('category'),
  confidentiality: token('securityLabel', { sameAs: 'security-label' }),
  contenttype: token(
    (document: object) =>
      valuesAt(document, 'content.attachment.contentType').flatMap((type) => [
        type,
        essenceOf(type as string),
      ]),
    { system: 'urn:ietf:bcp:13', fold: (type) => withPlus(lowerCase(type)) },
  ),
  creation: date('content.attachment.creation', {
    definition: `${MHD}/SearchParameter/DocumentReference-Creation`,
  }),
  custodian: reference('custodian', { targets: ['Organization'] }),
  date: date('date'),
  encounter: reference('context.encounter', { targets: ['Encounter', 'EpisodeOfCare'] }),
  event: token('context.event'),
  facility: token('context.facilityType'),
  format: token('content.format'),
  // Our own. With identifier, it finds whether these very bytes are registered.
  hash: token('content.attachment.hash', { fold: (hash) => hash.replaceAll(' ', '+') }),
  language: token('content.attachment.language', { system: 'urn:ietf:bcp:47', fold: lowerCase }),
  location: uri('content.attachment.url'),
  period: date('context.period', { isPeriod: true }),
  related: reference('context.related'),
  relatesto: reference('relatesTo.target', { targets: ['DocumentReference'] }),
  relation: code('relatesTo.code', 'document-relationship-type'),
  relationship: composite('relatesTo', {
    parts: [
      reference('target', { targets: ['DocumentReference'] }),
      code('code', 'document-relationship-type'),
    ],
  }),
  'security-label': token('securityLabel'),
  setting: token('context.practiceSetting'),
};

export const MANIFEST: Parameters = {
  ...SHARED,
  ...OF_SETS,
  created: date('created'),
  date: date('created', { sameAs: 'created' }),
  item: reference('content', { targets: ['DocumentReference', 'List'] }),
  recipient: reference(addresseesOf, { targets: [...PEOPLE, 'Group', 'Device'] }),
  'related-id': token('related.identifier', { key: true }),
  'related-ref': reference('related.ref'),
  source: uri('source'),
};

/** A manifest is found by these too, as its List. A field that both have means the same in both. */
export const LIST: Parameters = {
  ...FILED,
  ...OF_SETS,
  _profile: uri('meta.profile', { field: 'list-profile' }),
  code: token((list: List) => [
    list.code,
    { system: LIST_TYPES, code: isSet(list) ? 'submissionset' : 'folder' },
  ]),
  date: date('date'),
  designationType: token(designationsOf, {
    definition: `${MHD}/SearchParameter/List-DesignationType`,
  }),
  'empty-reason': token('emptyReason'),
  encounter: reference('encounter', { targets: ['Encounter'] }),
  identifier: token('identifier', { key: true }),
  // DSUBm's filter, which MHD does not define as a parameter.
  intendedRecipient: reference(recipientsOf, {
    field: 'recipient',
    targets: [...PEOPLE, 'Group', 'Device'],
  }),
  item: reference('entry.item', { targets: ['DocumentReference', 'List'] }),
  notes: string('note.text'),
  source: reference(authorsOf, {
    field: 'list-source',
    targets: ['Practitioner', 'PractitionerRole', 'Patient', 'Device'],
  }),
  sourceId: token(
    (list: List) => mhdExtensions(list, 'sourceId').map((item) => item.valueIdentifier),
    {
      definition: `${MHD}/SearchParameter/List-SourceId`,
    },
  ),
  // ITI-66 asks for a retired List as superseded.
  status: token(({ status }: List) => (status === 'retired' ? [status, 'superseded'] : [status]), {
    field: 'list-status',
    system: 'http://hl7.org/fhir/list-status',
  }),
  title: string('title'),
};
