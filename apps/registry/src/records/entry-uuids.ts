// XDS knows each object by an entryUUID. A record's is its own id, unless its row says otherwise.
import { isFiled, localTarget, type Filed, type RecordType } from '#documents';
import type { Collection, Transaction } from '#storage';
import { derivedUuid, HAS_MEMBER, idFor, isUuid } from '#xds';
import { RECORDS, type StoredRecord } from './collections.js';

export type FiledRecord = StoredRecord<Filed>;

export const FILED_TYPES = ['DocumentReference', 'DocumentManifest', 'List'] as const;

/** By entryUUID: the record that has it, or for an association, the set that it came in (U8). */
export const ENTRY_UUIDS: Collection<{ holder: string }> = { name: 'entry-uuids' };

export function entryUuidOf({ entryUuid, resource }: StoredRecord): string {
  return entryUuid ?? `urn:uuid:${resource.id}`;
}

/** That of an association which FHIR has made, and so nobody has named. */
export function associationUuid(source: string, target: string, type = HAS_MEMBER): string {
  return derivedUuid(source, type, target);
}

/** The records that stand in the way of a UUID's use: the one that has it, or has it for its id. */
export async function holdersOf(transaction: Transaction, uuid: string): Promise<FiledRecord[]> {
  if (!isUuid(uuid)) return [];
  const [claim, ...own] = await Promise.all([
    transaction.get(ENTRY_UUIDS, uuid),
    ...FILED_TYPES.map((type) => transaction.get(RECORDS[type], idFor(uuid))),
  ]);
  const { type, id = '' } = localTarget(claim?.holder) ?? {};
  const holder = type ? await transaction.get(RECORDS[type as RecordType], id) : undefined;
  return [...new Set([holder, ...own])].filter(
    (record): record is FiledRecord => record !== undefined && isFiled(record.resource),
  );
}
