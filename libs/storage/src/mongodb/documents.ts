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
const DELETIONS_AT_ONCE = 1000;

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

export type Model = AnyClientBulkWriteModel<StoredRow>;

/** Writes of one kind to one collection of `database`, of which all or none name a revision. */
export function toModels(database: string, writes: readonly [Write, ...Write[]]): Model[] {
  const namespace = `${database}.${writes[0].collection.name}`;
  const deletions = writes.filter((write) => write.kind === 'delete');
  const models = writes
    .filter((write) => write.kind !== 'delete')
    .map((write) => toModel(namespace, write));
  // The server plans each operation, so deletions share one. Revisions are random: no row has another's.
  for (let i = 0; i < deletions.length; i += DELETIONS_AT_ONCE) {
    const some = deletions.slice(i, i + DELETIONS_AT_ONCE);
    const _id = { $in: some.map(({ id }) => id) };
    const revisions = some.flatMap(({ revision }) => revision ?? []);
    const filter = revisions.length > 0 ? { _id, revision: { $in: revisions } } : { _id };
    models.push({ namespace, name: 'deleteMany', filter });
  }
  return models;
}

function toModel(namespace: string, write: Exclude<Write, { kind: 'delete' }>): Model {
  const _id = write.id;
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
export function toOperation(model: Model): AnyBulkWriteOperation<StoredRow> {
  return { [model.name]: model } as unknown as AnyBulkWriteOperation<StoredRow>;
}

function fits(document: StoredRow): boolean {
  return BSON.calculateObjectSize(document) <= MAX_DOCUMENT_BYTES;
}
