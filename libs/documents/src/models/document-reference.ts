import { ArrayNotEmpty, IsDefined, IsIn } from 'class-validator';
import { Nested } from '../validation.js';
import { Attachment, type CodeableConcept, type Coding, type Reference } from './datatypes.js';
import { SharedRecord } from './shared-record.js';

export const RELATIONSHIPS = ['replaces', 'transforms', 'signs', 'appends'] as const;

export type Relationship = (typeof RELATIONSHIPS)[number];

export class Relation {
  @IsIn(RELATIONSHIPS, { message: 'Give the relationship: one of $constraint1.' })
  code!: Relationship;

  @IsDefined({ message: 'Name the document that this one relates to.' })
  target!: Reference;
}

export class Content {
  @IsDefined({ message: 'Describe the document’s bytes in an attachment.' })
  @Nested(Attachment)
  attachment!: Attachment;

  format?: Coding;
}

/** The registry's record of one document: XDS's DocumentEntry, in the shape of FHIR R4. */
export class DocumentReference extends SharedRecord {
  resourceType!: 'DocumentReference';
  category?: CodeableConcept[];
  date?: string;

  @Nested(Relation)
  relatesTo?: Relation[];

  @ArrayNotEmpty({ message: 'A document needs content: add an attachment.' })
  @Nested(Content)
  content!: Content[];
}
