export * from './hl7/identifiers.js';
export * from './hl7/oids.js';
