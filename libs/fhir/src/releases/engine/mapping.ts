// The words in which a table states how a release differs from R4. "Up" is towards R4.
import type { Schema } from '../../definitions/schema.js';
import type { Item, Node } from './items.js';

export interface Mapping {
  schema: Schema;
  /** What the URLs of the extensions that carry this release's elements begin with. */
  carrier: string;
  /** Elements whose extension has a URL of its own, by their paths. */
  carriers?: Readonly<Record<string, string>>;
  /** By the element's path here. Any other is R4's element of the same name, if there is one. */
  elements: Readonly<Record<string, string | Link>>;
  /** By type. They run in this order on the way up, and in reverse on the way down. */
  hooks?: Readonly<Record<string, Hook[]>>;
  /** Resources that are read as another type. */
  resources?: Readonly<Record<string, string>>;
  /** What the release calls Basic, if not that. */
  basic?: string;
  /** Whether a contained resource may have no narrative (dom-1). */
  bareContained?: boolean;
}

export interface Link {
  /** The element's name in R4, if that is another. */
  to?: string;
  shape?: Reshape;
  /** This release's codes that R4 spells differently. */
  codes?: Readonly<Record<string, string>>;
  /** For a code of R4's that this release lacks, the nearest that it has. */
  nearest?: (code: string) => string;
}

/** Restates a value of a data type in the release that is being written. */
export type Restate = (item: Item) => Item;

/** The plain reading of an item in another shape, if it has one. What that loses is carried. */
export type Reading = (item: Item, restate: Restate) => Item | undefined;

export interface Reshape {
  up: Reading;
  down: Reading;
}

/**
 * For what one element cannot say. Both sides of a hook have R4's shape, with the release's own
 * elements in extensions, whose URLs `carrierOf` gives.
 */
export interface Hook {
  up(node: Node, carrierOf: (element: string) => string): Node;
  down(node: Node, carrierOf: (element: string) => string): Node;
}

/** FHIR's versions page gives every element of each release an extension under this. */
export function crossVersion(version: string): string {
  return `http://hl7.org/fhir/${version}/StructureDefinition/extension-`;
}

/** For what HL7's extensions do not cover. They go back only to DSTU2, and leave out the ballots. */
export function ownCarrier(version: string): string {
  return `urn:cartulary:fhir-${version}:`;
}
