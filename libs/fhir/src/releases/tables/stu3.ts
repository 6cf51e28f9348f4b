import { R4 } from '../../definitions/definitions.js';
import { Schema } from '../../definitions/schema.js';
import generated from '../../definitions/stu3.generated.json' with { type: 'json' };
import { crossVersion, type Mapping } from '../engine/mapping.js';
import { CREATED, INDEXED } from './dates.js';
import { into, MEMBER, RELATED } from './shapes.js';

const ISSUE_TYPES: Readonly<Record<string, string>> = {
  deleted: 'not-found',
  'multiple-matches': 'duplicate',
};

export const STU3: Mapping = {
  schema: new Schema(generated, R4),
  carrier: crossVersion('3.0'),
  bareContained: true,
  elements: {
    'Binary.content': 'data',
    'Bundle.entry.request.method': { nearest: (method) => (method === 'HEAD' ? 'GET' : 'PUT') },
    'Device.model': 'modelNumber',
    'Device.udi': 'udiCarrier',
    'Device.version': { shape: into('value', 'string') },
    'DocumentManifest.content': { shape: MEMBER },
    'DocumentReference.class': 'category',
    'DocumentReference.context.related': { shape: RELATED },
    'DocumentReference.indexed': 'date',
    'OperationOutcome.issue.code': { nearest: (code) => ISSUE_TYPES[code] ?? 'processing' },
    'Signature.blob': 'data',
    'Signature.contentType': 'sigFormat',
  },
  hooks: { DocumentReference: [CREATED, INDEXED] },
};
