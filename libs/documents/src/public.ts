// What `import … from 'cartulary'` gives. A name that is here keeps working in every later release.
export type { Attempt } from './deliveries.js';
export { DELIVERY_STATES, EVENT_TYPES } from './events.js';
export type { CloudEvent, DeliveryState, EventType } from './events.js';
export type { Problem } from './failures.js';
export { Attachment } from './models/attachment.js';
export type {
  CodeableConcept,
  Coding,
  Extension,
  Identifier,
  Meta,
  Reference,
  Resource,
} from './models/datatypes.js';
export { DocumentManifest } from './models/document-manifest.js';
export { DocumentReference, RELATIONSHIPS } from './models/document-reference.js';
export type { Relationship } from './models/document-reference.js';
export { LEVELS, type Level } from './models/levels.js';
export { problemsWith } from './models/problems.js';
export { isDocument, isManifest } from './models/records.js';
export { isReadable, mayBecome, STATUSES, type Status } from './status.js';
