import {
  IsArray,
  IsBoolean,
  IsIn,
  IsISO8601,
  IsObject,
  IsOptional,
  IsString,
} from 'class-validator';
import {
  RECORD_EVENT_TYPES,
  UPDATE_TYPES,
  type RecordEventType,
  type UpdateType,
} from '../events.js';
import type { Party, Shared } from '../models/records.js';
import type { Recipient } from '../recipients.js';
import type { Identity } from '../references.js';

/** A registered party that a record names. */
export interface NamedParty {
  /** Only what identifies and names it. */
  resource: Party & { id: string };
  /** All the references and identifiers that stand for it. */
  names: string[];
}

/**
 * Something happened to a set, or to a document in it. The event carries all that its consumers
 * need, since they may not ask the registry.
 */
export class RegistryEvent {
  @IsString()
  id!: string;

  @IsIn([...RECORD_EVENT_TYPES, ...UPDATE_TYPES])
  type!: RecordEventType | UpdateType;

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

  /** What a search would look up, to tell whether it finds the record. */
  @IsOptional()
  @IsArray()
  parties?: NamedParty[];

  /** Whether an event for another set has told of this version of the record already. */
  @IsOptional()
  @IsBoolean()
  isEcho?: boolean;
}
