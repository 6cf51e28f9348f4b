import { ArrayNotEmpty, IsDefined, IsIn } from 'class-validator';
import { Nested } from '../validation.js';
import { Attachment } from './attachment.js';
import { Contained, Forbids, Holds, Needs } from './constraints.js';
import type { CodeableConcept, Coding, Reference } from './datatypes.js';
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

  @Needs(['comprehensive'], 'a format code, such as urn:ihe:iti:xds:2017:mimeTypeSufficient')
  format?: Coding;
}

export class Context {
  encounter?: Reference[];
  event?: CodeableConcept[];
  period?: { start?: string; end?: string };

  @Needs(['comprehensive'], 'the kind of facility')
  facilityType?: CodeableConcept;

  @Needs(['comprehensive'], 'the clinical specialty')
  practiceSetting?: CodeableConcept;

  @Needs(['comprehensive'], 'the patient as the sender knows them')
  @Contained()
  sourcePatientInfo?: Reference;

  related?: Reference[];
}

/** The registry's record of one document: XDS's DocumentEntry, in the shape of FHIR R4. */
export class DocumentReference extends SharedRecord {
  resourceType!: 'DocumentReference';

  @Forbids(['provided', 'simplified'])
  docStatus?: string;

  @Holds(
    ['comprehensive'],
    (categories?: unknown[]) => categories?.length === 1,
    'MHD requires one category here: give the document’s class.',
  )
  category?: CodeableConcept[];

  date?: string;

  @Contained()
  authenticator?: Reference;

  custodian?: Reference;

  @Nested(Relation)
  relatesTo?: Relation[];

  @Needs(['comprehensive'], 'the document’s confidentiality')
  securityLabel?: CodeableConcept[];

  @ArrayNotEmpty({ message: 'A document needs content: add an attachment.' })
  @Holds(
    ['minimal'],
    (content?: unknown[]) => !content?.[1],
    'MHD allows one content: send the others as documents that transform this one.',
  )
  @Nested(Content)
  content!: Content[];

  @Needs(['comprehensive'], 'facilityType, practiceSetting and sourcePatientInfo in it')
  @Nested(Context)
  context?: Context;
}
