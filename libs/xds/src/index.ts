export { acknowledgement } from './feed/acknowledgement.js';
export { readAdt, type Adt } from './feed/adt.js';
export type { FedId, PatientDomain } from './feed/domain.js';
export { Hl7Message } from './feed/message.js';
export { framed, FrameReader, type Frame } from './feed/mllp.js';
export { nack, Nack } from './feed/nacks.js';
export * from './hl7/identifiers.js';
export * from './hl7/oids.js';
export {
  fromUniqueId,
  idFor,
  packageIdsFor,
  statedUuid,
  toUniqueId,
} from './mapping/identifiers.js';
export { kindOf, metadataOf, stillAsSent } from './mapping/metadata.js';
export { typesFor } from './mapping/relationships.js';
export * from './mtom/package.js';
export * from './mtom/parts.js';
export * from './mtom/xop.js';
export * from './query/parse.js';
export type { QueryName } from './query/stored-queries.js';
export * from './retrieve.js';
export * from './rim/objects.js';
export * from './rim/responses.js';
export { faultsOf } from './rim/validate.js';
export * from './rim/write.js';
export * from './soap/addressing.js';
export { readEnvelope, type Envelope } from './soap/envelope.js';
export * from './soap/fault.js';
export * from './soap/write.js';
export * from './soap/wsdl.js';
export * from './submit/entries.js';
export type { Places } from './submit/errors.js';
export * from './transactions.js';
export { childOf } from './xml.js';
