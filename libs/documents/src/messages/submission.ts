import { IsArray, IsBoolean, IsIn, IsObject, IsOptional, IsString, Matches } from 'class-validator';
import type { Problem } from '../failures.js';
import { RECORD_TYPES, type RecordResource, type RecordType } from '../models/records.js';
import { RESOURCE_ID } from '../references.js';
import { Nested } from '../validation.js';

export const ACTIONS = ['create', 'update', 'patch', 'read'] as const;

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

  /** The search of a conditional create or update. */
  @IsOptional()
  @IsString()
  criteria?: string;

  /** The version that the record must have. */
  @IsOptional()
  @IsString()
  ifMatch?: string;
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
}
