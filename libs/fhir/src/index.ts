export * from './archive/convert.js';
export * from './audit/audit-event.js';
export * from './audit/deeds.js';
export { AUDIT_KEYS, indexOfLine } from './audit/indexing.js';
export { AUDIT_PARAMETERS, DENIALS } from './audit/parameters.js';
export * from './audit/search.js';
export { isResourceType } from './definitions/definitions.js';
export * from './formats.js';
export { CODE_SYSTEMS } from './generate/cda-values.js';
export * from './generate/generate.js';
export * from './json/decimal.js';
export * from './json/parse.js';
export * from './links.js';
export * from './mhd/profiles.js';
export * from './mhd/to-list.js';
export * from './mhd/to-manifest.js';
export { compact, orNothing } from './mhd/carry.js';
export * from './operations.js';
export * from './patch/patch.js';
export * from './policy/index.js';
export * from './reading.js';
export * from './releases/answers.js';
export * from './releases/attached.js';
export type { Dialect } from './releases/dialect.js';
export * from './releases/releases.js';
export * from './resources.js';
export type { Include } from './search/controls.js';
export type { RecordLookup, SearchContext } from './search/criteria.js';
export * from './search/indexing.js';
export * from './search/parameters.js';
export * from './search/parse.js';
export * from './search/patients.js';
export * from './search/simple.js';
export { PRESENT, tokenTerm } from './search/terms.js';
export { escapeValue } from './search/values.js';
export * from './searchset.js';
export { containing } from './structure/containment.js';
export { isBase64 } from './structure/primitives.js';
export * from './structure/validate.js';
export * from './subscriptions/capabilities.js';
export * from './subscriptions/criteria.js';
export * from './subscriptions/matching.js';
export * from './subscriptions/notifications.js';
export * from './subscriptions/resource.js';
export * from './subscriptions/terms.js';
export * from './subscriptions/topic-resource.js';
export * from './subscriptions/topics.js';
export { isSubsetted, subsetOf } from './subset.js';
export * from './text.js';
export * from './time.js';
export {
  attributeOf,
  elementsOf,
  escapeXml,
  parseXml,
  textOf,
  type XmlElement,
} from './xml/tree.js';
