import { ArrayNotEmpty } from 'class-validator';
import type { Reference } from './datatypes.js';
import { SharedRecord } from './shared-record.js';

/** Documents sent together, and to whom: XDS's SubmissionSet, in the shape of FHIR R4. */
export class DocumentManifest extends SharedRecord {
  resourceType!: 'DocumentManifest';
  created?: string;
  recipient?: Reference[];
  source?: string;

  @ArrayNotEmpty({ message: 'A set needs content: list its documents.' })
  content!: Reference[];
}
