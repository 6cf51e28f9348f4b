import { BSON, type AnyBulkWriteOperation, type Binary } from 'mongodb';
import type { IndexValues } from '#documents';
import { encode } from '../encoding.js';
import type { Row, Write } from '../store.js';
import { tooLarge } from './client.js';

/** MongoDB's limit, less room for the id. */
const MAX_DOCUMENT_BYTES = 16 * 1024 * 1024 - 1024;

/** A row as a MongoDB document. */
export interface StoredRow extends IndexValues {
  _id: string;
  revision: number;
  value: string;
  keys: string[];
  bytes?: Binary | Buffer;
}

/** The fields that a `Row` is made of. */
export const ROW_FIELDS = { revision: 1, value: 1, bytes: 1 };

export function toRow<Value>({ _id, revision, value, bytes }: StoredRow): Row<Value> {
  return {
    id: _id,
    revision,
    value: JSON.parse(value) as Value,
    size: value.length,
    bytes: bytes as Buffer | undefined,
  };
}

export function toOperation(write: Write): AnyBulkWriteOperation<StoredRow> {
  const _id = write.id;
  if (write.kind === 'delete') {
    const { revision } = write;
    return { deleteOne: { filter: revision === undefined ? { _id } : { _id, revision } } };
  }
  const { revision, json, keys, facets } = encode(write.collection, write.value);
  const fields = {
    revision,
    value: json,
    keys,
    ...facets,
    ...(write.bytes && { bytes: write.bytes }),
  };
  // The driver would fail on it with an error that says nothing of the cause.
  if (BSON.calculateObjectSize(fields) > MAX_DOCUMENT_BYTES) throw tooLarge();
  return write.kind === 'insert'
    ? { insertOne: { document: { _id, ...fields } } }
    : { replaceOne: { filter: { _id, revision: write.revision }, replacement: fields } };
}
