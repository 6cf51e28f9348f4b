import {
  BSON,
  type AnyBulkWriteOperation,
  type AnyClientBulkWriteModel,
  type Binary,
} from 'mongodb';
import type { IndexValues } from '#documents';
import { DecodedRow, encode } from '../encoding.js';
import type { Row, Write } from '../store.js';
import { tooLarge } from './client.js';

/** MongoDB's limit, less room for the command around it. */
const MAX_DOCUMENT_BYTES = 16 * 1024 * 1024 - 1024;
/** No index values are thousands of times the size of their value, so a row this small is not measured. */
const SURELY_FITS = 4096;

/** A row as a MongoDB document. */
export interface StoredRow extends IndexValues {
  _id: string;
  revision: number;
  value: string;
  keys: string[];
  outline?: string;
  bytes?: Binary | Buffer;
}

/** The fields that a `Row` is made of. */
export const ROW_FIELDS = { revision: 1, value: 1, bytes: 1, outline: 1 };

export function toRow<Value>({ _id, revision, value, bytes, outline }: StoredRow): Row<Value> {
  return new DecodedRow(_id, revision, value, bytes as Buffer | undefined, outline);
}

/** A write as the client takes it, for any collection of `database`. */
export function toModel(database: string, write: Write): AnyClientBulkWriteModel<StoredRow> {
  const namespace = `${database}.${write.collection.name}`;
  const _id = write.id;
  if (write.kind === 'delete') {
    const { revision } = write;
    const filter = revision === undefined ? { _id } : { _id, revision };
    return { namespace, name: 'deleteOne', filter };
  }
  const { revision, json, keys, facets } = encode(write.collection, write.value);
  const document: StoredRow = { _id, revision, value: json, keys, ...facets };
  if (write.bytes) document.bytes = write.bytes;
  // The driver would fail on it with an error that says nothing of the cause.
  if (json.length + (write.bytes?.length ?? 0) > SURELY_FITS && !fits(document)) throw tooLarge();
  return write.kind === 'insert'
    ? { namespace, name: 'insertOne', document }
    : {
        namespace,
        name: 'replaceOne',
        filter: { _id, revision: write.revision },
        replacement: document,
      };
}

/** The same, as one collection takes it. */
export function toOperation(
  model: AnyClientBulkWriteModel<StoredRow>,
): AnyBulkWriteOperation<StoredRow> {
  return { [model.name]: model } as unknown as AnyBulkWriteOperation<StoredRow>;
}

function fits(document: StoredRow): boolean {
  return BSON.calculateObjectSize(document) <= MAX_DOCUMENT_BYTES;
}
