import { IsIn } from 'class-validator';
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

/** What a set and a document have in common. */
export class SharedRecord implements Omit<Resource, 'resourceType'> {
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
  author?: Reference[];
  description?: string;
}
