import { RECORD_TYPES, type Recipient, type RecordResource, type RecordType } from '#documents';
import { indexOf, keysOf } from '#fhir';
import type { Collection } from '#storage';
import type { AsSent } from '#xds';
import { outlineOf } from './outline.js';

/** One version of a record. */
export interface Version<R extends RecordResource = RecordResource> {
  resource: R & { id: string };
  /** The interaction that made it, for its history. */
  method: 'POST' | 'PUT' | 'PATCH';
}

/**
 * The current version, and what the registry keeps beside it. Holding the links on the record
 * makes all who change them meet on one row, where a race has one winner.
 */
export interface StoredRecord<R extends RecordResource = RecordResource> extends Version<R> {
  /** Of a set: the key of its events, fixed at registration so that they stay in order. */
  eventKey?: string;
  /** Of a set: its recipients as they were known then, so that a correction finds whoever was told. */
  recipients?: Recipient[];
  /** Of a document or folder: the sets that list it. It was submitted in the first (F6: `Original`). */
  sets?: string[];
  /** Of a document: its addenda and transformations (R7). */
  dependents?: string[];
  /** Of a document: the folders that hold it (R9). */
  folders?: string[];
  /** Of a folder: for each of its documents, the set that put it there (F1). */
  filedIn?: Record<string, string>;
  /** Of a set, document or folder: what XDS knows it by, if that is not its id. */
  entryUuid?: string;
  /** Of one that came by XDS: what the resource cannot hold of it. */
  asSent?: AsSent;
  /** Of a Patient: the one that it was merged into (P5). */
  mergedInto?: string;
  /** Of a Patient: those that were merged directly into it. */
  absorbed?: string[];
  /** Of a Patient that is merged away: identifiers that it has lost, and that still stand for it. */
  formerIdentifiers?: string[];
}

export const RECORDS = Object.fromEntries(
  RECORD_TYPES.map((type): [RecordType, Collection<StoredRecord>] => [
    type,
    {
      name: type,
      keys: keysOf(type),
      index: ({ resource }) => indexOf(resource),
      outline: outlineOf,
    },
  ]),
) as Record<RecordType, Collection<StoredRecord>>;

/** Versions that are no longer current. */
export const HISTORY: Collection<Version> = { name: 'history' };

export function historyId(type: string, id: string, versionId: string | number): string {
  return `${type}/${id}/${versionId}`;
}
