import { ArrayNotEmpty, IsIn } from 'class-validator';
import { STATUSES, type Status } from '../status.js';
import { Nested } from '../validation.js';
import {
  UniqueId,
  type CodeableConcept,
  type Identifier,
  type Meta,
  type Reference,
  type Resource,
} from './datatypes.js';

/** Documents sent together, and to whom: XDS's SubmissionSet, in the shape of FHIR R4. */
export class DocumentManifest implements Resource {
  resourceType!: 'DocumentManifest';
  id?: string;
  meta?: Meta;
  contained?: Resource[];

  @Nested(UniqueId)
  masterIdentifier?: UniqueId;

  identifier?: Identifier[];

  @IsIn(STATUSES, { message: 'Give the status: one of $constraint1.' })
  status!: Status;

  type?: CodeableConcept;
  subject?: Reference;
  created?: string;
  author?: Reference[];
  recipient?: Reference[];
  source?: string;
  description?: string;

  @ArrayNotEmpty({ message: 'A set needs content: list its documents.' })
  content!: Reference[];
}
