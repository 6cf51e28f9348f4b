import { IsArray, IsBoolean, IsIn, IsObject, IsOptional, IsString, Matches } from 'class-validator';
import { TRANSACTIONS, type TransactionCode } from '../access/activity.js';
import type { Caller } from '../access/caller.js';
import type { Problem } from '../failures.js';
import { LEVELS, type Level } from '../models/levels.js';
import { RECORD_TYPES, type RecordResource, type RecordType } from '../models/records.js';
import { RESOURCE_ID } from '../references.js';
import { RELEASES, type Release } from '../releases.js';
import { Nested } from '../validation.js';

export const ACTIONS = ['create', 'update', 'patch', 'read', 'query'] as const;

export type Action = (typeof ACTIONS)[number];

export interface Patch {
  format: 'json' | 'fhirpath';
  /** JSON Patch operations, or a Parameters resource. */
  document: unknown;
}

export class SubmissionEntry {
  @IsIn(ACTIONS)
  action!: Action;

  @IsIn(RECORD_TYPES)
  type!: RecordType;

  /** The record to act on. With `criteria`, the id that it gets if nothing matches. */
  @Matches(RESOURCE_ID)
  id!: string;

  /** The FHIRPath of the resource in the request, for reporting problems. */
  @IsString()
  path!: string;

  @IsOptional()
  @IsObject()
  resource?: RecordResource;

  @IsOptional()
  @IsObject()
  patch?: Patch;

  /** The search of a conditional create or update. For a query, the whole URL below the base. */
  @IsOptional()
  @IsString()
  criteria?: string;

  /** The version that the record must have. */
  @IsOptional()
  @IsString()
  ifMatch?: string;

  /**
   * Whether the resource was drawn from a document's own header (ITI-106). That names the patient
   * and earlier documents as the author knew them, and the registry may know them otherwise, or not.
   */
  @IsOptional()
  @IsBoolean()
  generated?: boolean;

  /** Whether it is a document that the manifest held itself. */
  @IsOptional()
  @IsBoolean()
  isImplied?: boolean;

  /** What is wrong with an update or a conditional create if it turns out to create its record. */
  @IsOptional()
  @IsArray()
  ifNew?: Problem[];

  /**
   * Marks an entry of XDS, which refers to what is registered by `urn:uuid:` and an entryUUID. A new
   * record comes with what FHIR cannot hold of it, and a registered folder with its new members alone.
   */
  @IsOptional()
  @IsObject()
  xds?: { asSent?: object; additions?: string[] };
}

/** The repository's request that the registry apply these entries, all or none. It has no bytes. */
export class Submission {
  @IsString()
  id!: string;

  @IsArray()
  @Nested(SubmissionEntry)
  entries!: SubmissionEntry[];

  /** The Binaries made from `attachment.data`, which exist only for their attachments. */
  @IsString({ each: true })
  inlineBinaries!: string[];

  /** What the repository found wrong. The registry adds its own, so one refusal lists them all. */
  @IsArray()
  problems!: Problem[];

  /** Whether the sender wants the stored resources in the answer. */
  @IsBoolean()
  echo!: boolean;

  /** The level of the MHD profile that the bundle claims. */
  @IsOptional()
  @IsIn(LEVELS)
  claimed?: Level;

  /** The release whose names its criteria and patches use, if not R4. Its resources are R4's. */
  @IsOptional()
  @IsIn(RELEASES)
  release?: Release;

  /** Whether only the verdict is wanted, and nothing is to change. */
  @IsOptional()
  @IsBoolean()
  dryRun?: boolean;

  /** The transaction of XDS that it came by, for the audit trail. */
  @IsOptional()
  @IsIn(Object.keys(TRANSACTIONS))
  transaction?: TransactionCode;

  /** Who sent it. Formats before 4 do not say. */
  @IsOptional()
  @IsObject()
  caller?: Caller;

  /** The one patient whose records it may touch, if any of its entries rests on a patient scope. */
  @IsOptional()
  @IsString()
  confinedTo?: string;
}
