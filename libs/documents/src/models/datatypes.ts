// The parts of FHIR R4's data types that sharing depends on. Stored records keep every element
// that was sent, whether or not it is named here.
import { IsDefined, Matches, ValidateIf } from 'class-validator';

/** A media type with optional parameters (RFC 9110, 8.3.1), safe to send in a header. */
export const MEDIA_TYPE = /^[\w!#$&^.+-]{1,127}\/[\w!#$&^.+-]{1,127}( *;[\x20-\x7e]{0,255})?$/;

export interface Coding {
  system?: string;
  code?: string;
  display?: string;
}

export interface CodeableConcept {
  coding?: Coding[];
  text?: string;
}

export interface Identifier {
  use?: string;
  system?: string;
  value?: string;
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
}

export interface Extension {
  id?: string;
  url: string;
  extension?: Extension[];
  valueString?: string;
  valueReference?: Reference;
  valueIdentifier?: Identifier;
  valueCodeableConcept?: CodeableConcept;
}

export interface Meta {
  versionId?: string;
  lastUpdated?: string;
  profile?: string[];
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
  system?: string;

  @IsDefined({ message: 'A masterIdentifier needs a value: give it one, or leave it out.' })
  value!: string;
}

export class Attachment {
  @Matches(MEDIA_TYPE, { message: 'Give the document’s media type, as in application/pdf.' })
  contentType!: string;

  @ValidateIf((attachment: Attachment) => attachment.data === undefined)
  @IsDefined({
    message: 'The document has no content: give its bytes in data, or point url at them.',
    context: { code: 'XDSMissingDocument' },
  })
  url?: string;

  data?: string;

  size?: number;
  hash?: string;
  title?: string;
  language?: string;
  creation?: string;
}
