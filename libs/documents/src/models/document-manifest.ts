import { ArrayNotEmpty } from 'class-validator';
import { Holds, Needs } from './constraints.js';
import type { Identifier, Reference } from './datatypes.js';
import { SharedRecord } from './shared-record.js';

/** Documents sent together, and to whom: XDS's SubmissionSet, in the shape of FHIR R4. */
export class DocumentManifest extends SharedRecord {
  resourceType!: 'DocumentManifest';

  @Needs(['minimal'], 'the time of submission')
  created?: string;

  recipient?: Reference[];

  @Holds(
    ['minimal'],
    (source) => typeof source === 'string',
    'MHD requires source here: give the sender’s id.',
  )
  source?: string;

  @ArrayNotEmpty({ message: 'A set needs content: list its documents.' })
  content!: Reference[];

  related?: { id?: string; identifier?: Identifier; ref?: Reference }[];
}
