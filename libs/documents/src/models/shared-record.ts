import { IsIn } from 'class-validator';
import { STATUSES, type Status } from '../status.js';
import { Nested } from '../validation.js';
import { AboutPatient, Contained, EntryUuids, Forbids, Holds, Needs } from './constraints.js';
import {
  UniqueId,
  type CodeableConcept,
  type Extension,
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

  extension?: Extension[];

  @Needs(['minimal'], 'a unique id, with a system and a value')
  // MHD 4.2 fixes the use. Senders written for 4.1 give none.
  @Holds(
    ['mhd4'],
    (id?: UniqueId) => !id || (id.system !== undefined && (id.use ?? 'usual') === 'usual'),
    'MHD requires a system in masterIdentifier, and no use but usual.',
  )
  @Nested(UniqueId)
  masterIdentifier?: UniqueId;

  @EntryUuids()
  @Forbids(['simplified'])
  identifier?: Identifier[];

  @IsIn(STATUSES, { message: 'Give the status: one of $constraint1.' })
  status!: Status;

  @Needs(['comprehensive'], 'its kind, as a code')
  type?: CodeableConcept;

  @Needs(['comprehensive', 'alone'], 'the patient')
  @AboutPatient(['minimal'])
  subject?: Reference;

  @Contained()
  author?: Reference[];

  description?: string;
}
