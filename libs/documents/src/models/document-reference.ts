import { ArrayNotEmpty, IsDefined, IsIn } from 'class-validator';
import { STATUSES, type Status } from '../status.js';
import { Nested } from '../validation.js';
import {
  Attachment,
  UniqueId,
  type CodeableConcept,
  type Coding,
  type Identifier,
  type Meta,
  type Reference,
  type Resource,
} from './datatypes.js';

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
export class DocumentReference implements Resource {
  resourceType!: 'DocumentReference';
  id?: string;
  meta?: Meta;
  contained?: Resource[];

  @Nested(UniqueId)
  masterIdentifier?: UniqueId;

  identifier?: Identifier[];

  @IsIn(STATUSES, { message: 'Give the status: one of $constraint1.' })
  status!: Status;

  type?: CodeableConcept;
  category?: CodeableConcept[];
  subject?: Reference;
  date?: string;
  author?: Reference[];

  @Nested(Relation)
  relatesTo?: Relation[];

  description?: string;

  @ArrayNotEmpty({ message: 'A document needs content: add an attachment.' })
  @Nested(Content)
  content!: Content[];
}
