import { R4 } from '../../definitions/definitions.js';
import generated from '../../definitions/dstu2.generated.json' with { type: 'json' };
import { Schema } from '../../definitions/schema.js';
import { crossVersion, type Mapping } from '../engine/mapping.js';
import { FAMILY } from './names.js';
import { concept, into } from './shapes.js';
import { STU3 } from './stu3.js';

const DOCUMENT_STATUSES = Object.fromEntries(
  R4.codesOf('composition-status').map((code) => [
    code,
    { system: 'http://hl7.org/fhir/composition-status', code },
  ]),
);

export const DSTU2: Mapping = {
  schema: new Schema(generated, R4),
  carrier: crossVersion('1.0'),
  // Both releases have it, and each should read what the other wrote.
  carriers: { 'DocumentReference.created': `${STU3.carrier}DocumentReference.created` },
  bareContained: true,
  elements: {
    ...STU3.elements,
    'ContactPoint.system': { nearest: () => 'other' },
    'Device.expiry': 'expirationDate',
    'Device.status': { codes: { available: 'active', 'not-available': 'inactive' } },
    'Device.udi': { to: 'udiCarrier', shape: into('carrierHRF', 'string') },
    'DocumentReference.docStatus': { shape: concept(DOCUMENT_STATUSES) },
    'List.note': { shape: into('text', 'markdown') },
    'Patient.careProvider': 'generalPractitioner',
    'Patient.link.type': { codes: { replace: 'replaced-by' }, nearest: () => 'seealso' },
    'Timing.repeat.durationUnits': 'durationUnit',
    'Timing.repeat.periodUnits': 'periodUnit',
  },
  hooks: { ...STU3.hooks, HumanName: [FAMILY] },
};
