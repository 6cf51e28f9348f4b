import {
  IsArray,
  IsBoolean,
  IsIn,
  IsISO8601,
  IsObject,
  IsOptional,
  IsString,
} from 'class-validator';
import { RECORD_EVENT_TYPES, type RecordEventType } from '../events.js';
import type { Shared } from '../models/records.js';
import type { Recipient } from '../recipients.js';
import type { Identity } from '../references.js';

/**
 * Something happened to a set, or to a document in it. The event carries all that its consumers
 * need, since they may not ask the registry.
 */
export class RegistryEvent {
  @IsString()
  id!: string;

  @IsIn(RECORD_EVENT_TYPES)
  type!: RecordEventType;

  @IsISO8601()
  time!: string;

  /** The id of the set. A document that several sets list raises one event for each. */
  @IsString()
  manifest!: string;

  @IsOptional()
  @IsString()
  source?: string;

  @IsOptional()
  @IsObject()
  patient?: Identity;

  @IsArray()
  recipients!: Recipient[];

  /**
   * Whether every recipient must be told. They need not be when an event about the set itself
   * says the same: that a document arrived, or was withdrawn, along with it.
   */
  @IsBoolean()
  owed!: boolean;

  /** The set or document, as it now stands. */
  @IsObject()
  record!: Shared;
}
