import { CONFIDENTIALITY, SUPERSEDES } from '#documents';
import { R4 } from '../../definitions/definitions.js';
import generated from '../../definitions/dstu1.generated.json' with { type: 'json' };
import { Schema } from '../../definitions/schema.js';
import { omit } from '../engine/items.js';
import { ownCarrier, type Hook, type Mapping } from '../engine/mapping.js';
import { CREATED, INDEXED } from './dates.js';
import { DSTU2 } from './dstu2.js';
import { ATTACHMENT, flatContent, FORMAT } from './flat-content.js';
import { FAMILY } from './names.js';
import { concept, into } from './shapes.js';

const V3 = 'http://hl7.org/fhir/v3';

const GENDER = {
  shape: concept({
    male: { system: `${V3}/AdministrativeGender`, code: 'M' },
    female: { system: `${V3}/AdministrativeGender`, code: 'F' },
    other: { system: `${V3}/AdministrativeGender`, code: 'UN' },
    unknown: { system: `${V3}/NullFlavor`, code: 'UNK' },
  }),
};

const STATUS = { codes: { superceded: 'superseded', 'entered in error': 'entered-in-error' } };

/** For a type that had no status. */
export const CURRENT: Hook = {
  up: (node) => ('status' in node || '_status' in node ? node : { ...node, status: 'current' }),
  down: (node) => (node.status === 'current' && !('_status' in node) ? omit(node, 'status') : node),
};

/** A manifest could list a Media. It is read as the document that it amounts to. */
export const MEDIA: Mapping['elements'] = {
  'Media.content': { shape: into('attachment', 'Attachment') },
  'Media.operator': 'author',
  'Media.subtype': 'type',
};

export const DSTU1: Mapping = {
  schema: new Schema(generated, R4),
  carrier: ownCarrier('0.0'),
  carriers: {
    ...DSTU2.carriers,
    'DocumentManifest.supercedes': SUPERSEDES,
    'DocumentManifest.confidentiality': CONFIDENTIALITY,
  },
  basic: 'Other',
  bareContained: true,
  resources: { Media: 'DocumentReference' },
  elements: {
    ...DSTU2.elements,
    ...MEDIA,
    'Address.zip': 'postalCode',
    'Coding.primary': 'userSelected',
    'ContactPoint.system': {},
    'DocumentManifest.content': {},
    'DocumentManifest.status': STATUS,
    'DocumentReference.confidentiality': 'securityLabel',
    'DocumentReference.status': STATUS,
    'Group.member': { shape: into('entity', 'Reference') },
    'Patient.communication': { shape: into('language', 'CodeableConcept') },
    'Patient.contact.gender': GENDER,
    'Patient.gender': GENDER,
    'Practitioner.gender': GENDER,
    'Quantity.units': 'unit',
    'RelatedPerson.gender': GENDER,
  },
  hooks: {
    DocumentReference: [flatContent([...ATTACHMENT, FORMAT]), CREATED, INDEXED],
    HumanName: [FAMILY],
    List: [CURRENT],
    Media: [CURRENT],
  },
};
