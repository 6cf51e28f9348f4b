import { IsArray, IsIn, IsObject, IsString } from 'class-validator';
import type { Problem } from '../failures.js';
import type { Resource } from '../models/datatypes.js';

export interface EntryResult {
  type: string;
  id: string;
  versionId: string;
  lastUpdated?: string;
  created: boolean;
  resource?: Resource;
  /** Whether the resource is a bundle that answers a search or a history, and so has no place of its own. */
  isListing?: boolean;
}

/** The registry's verdict on a submission. */
export class Outcome {
  @IsString()
  submission!: string;

  @IsIn(['accepted', 'refused'])
  state!: 'accepted' | 'refused';

  /** One for each entry, if accepted. */
  @IsArray()
  results!: EntryResult[];

  @IsArray()
  problems!: Problem[];

  /** Inline Binaries that no record came to use, as when a conditional create found a match. */
  @IsString({ each: true })
  unusedBinaries!: string[];

  /** Binaries sent for a document that was registered already, each with the one that it has. */
  @IsObject()
  twinBinaries!: Record<string, string>;

  /** Binaries whose every document is now entered in error. */
  @IsString({ each: true })
  withdrawnBinaries!: string[];
}
