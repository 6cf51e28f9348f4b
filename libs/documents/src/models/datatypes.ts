// The parts of FHIR R4's data types that sharing depends on. Stored records keep every element
// that was sent, whether or not it is named here.
import { IsDefined } from 'class-validator';
import type { Attachment } from './attachment.js';

export interface Coding {
  system?: string;
  code?: string;
  display?: string;
}

export interface CodeableConcept {
  coding?: Coding[];
  text?: string;
  extension?: Extension[];
}

export interface Identifier {
  use?: string;
  type?: CodeableConcept;
  system?: string;
  value?: string;
  extension?: Extension[];
}

export interface Reference {
  reference?: string;
  type?: string;
  identifier?: Identifier;
  display?: string;
  extension?: Extension[];
}

export interface ContactPoint {
  system?: string;
  value?: string;
  use?: string;
  rank?: number;
  period?: { start?: string; end?: string };
}

export interface Extension {
  id?: string;
  url: string;
  extension?: Extension[];
  valueString?: string;
  valueCode?: string;
  valueUri?: string;
  valueUnsignedInt?: number;
  valueReference?: Reference;
  valueIdentifier?: Identifier;
  valueCodeableConcept?: CodeableConcept;
  valueAttachment?: Attachment;
}

export interface Meta {
  versionId?: string;
  lastUpdated?: string;
  profile?: string[];
  _profile?: unknown;
  security?: Coding[];
  tag?: Coding[];
  extension?: Extension[];
}

export interface Resource {
  resourceType: string;
  id?: string;
  meta?: Meta;
  contained?: Resource[];
}

/** The `masterIdentifier` of a set or document: XDS's uniqueId. */
export class UniqueId implements Identifier {
  use?: string;
  system?: string;

  @IsDefined({ message: 'A masterIdentifier needs a value: give it one, or leave it out.' })
  value!: string;
}
