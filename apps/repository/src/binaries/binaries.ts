import { createHash } from 'node:crypto';
import type { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { Injectable } from '@nestjs/common';
import { quote, Refusal, Unavailable, type EntryResult, type Measure } from '#documents';
import type { Binary } from '#fhir';
import { Clock } from '#platform';
import {
  Blobs,
  Store,
  type ByteRange,
  type Collection,
  type Row,
  type Transaction,
} from '#storage';
import { LooseBlobs } from './loose-blobs.js';

export interface StoredBinary extends Measure {
  /** The Binary resource, without its data. It has one version, for ever. */
  resource: Binary & { id: string };
  /** Whether the bytes are a blob. Otherwise they are in the row. */
  isBlob: boolean;
  withdrawn?: boolean;
  /** Who uploaded it, if it came by itself and under access control. */
  owner?: string;
}

export const BINARIES: Collection<StoredBinary> = { name: 'binaries' };

/** A Binary that lacks only its commit. */
export interface Prepared {
  binary: StoredBinary;
  bytes?: Buffer;
}

/** Bytes that came in a request. */
export interface Received extends Measure {
  resource: Binary & { id: string };
  /** Absent if they were streamed into a blob, which is loose as yet. */
  bytes?: Buffer;
}

/** Up to this size a document shares the commit of its submission, which is far the faster. */
const ROW_BYTES = 256 * 1024;
/** The most bytes that one submission may put in rows, to keep its transaction small. */
const COMMIT_BYTES = 16 * 1024 * 1024;

export function measure(bytes: Buffer): Measure {
  return { size: bytes.length, hash: createHash('sha1').update(bytes).digest('base64') };
}

export function resultFor({ resource: { id, meta } }: StoredBinary): EntryResult {
  return {
    type: 'Binary',
    id,
    versionId: '1',
    lastUpdated: meta?.lastUpdated ?? '',
    created: true,
  };
}

/** Documents' bytes, wherever their size puts them. */
@Injectable()
export class Binaries {
  constructor(
    private readonly store: Store,
    private readonly blobs: Blobs,
    private readonly loose: LooseBlobs,
    private readonly clock: Clock,
  ) {}

  get(id: string): Promise<Row<StoredBinary> | undefined> {
    return this.store.get(BINARIES, id);
  }

  /** A Binary whose bytes may be served. */
  async readable(id: string, version = '1'): Promise<Row<StoredBinary>> {
    const row = version === '1' ? await this.get(id) : undefined;
    if (!row)
      throw Refusal.of(
        'not-found',
        'not-found',
        `There is no Binary with the id ${quote(id)}${version === '1' ? '' : ` at version ${quote(version)}`}.`,
      );
    if (row.value.withdrawn)
      throw Refusal.of(
        'gone',
        'deleted',
        'This document was entered in error, and has been withdrawn.',
      );
    return row;
  }

  /** The resource with its data, all in memory. */
  async asResource(row: Row<StoredBinary>): Promise<Binary> {
    const content = await this.open(row);
    const bytes = Buffer.isBuffer(content) ? content : await buffer(content);
    return { ...row.value.resource, data: bytes.toString('base64') };
  }

  async open({ id, bytes }: Row<StoredBinary>, range?: ByteRange): Promise<Buffer | Readable> {
    if (!bytes) return this.blobs.read(id, range);
    return range ? bytes.subarray(range.start, range.end + 1) : bytes;
  }

  async prepareAll(binaries: readonly Received[]): Promise<Prepared[]> {
    const prepared: Prepared[] = [];
    const blobs = new Map<string, Buffer[]>();
    let room = COMMIT_BYTES;
    for (const { resource, bytes, size, hash } of binaries) {
      const isBlob = !bytes || size > Math.min(ROW_BYTES, room);
      if (!isBlob) room -= size;
      else if (bytes) blobs.set(resource.id, [bytes]);
      prepared.push({
        binary: { resource: this.stamped(resource), size, hash, isBlob },
        bytes: isBlob ? undefined : bytes,
      });
    }
    await this.loose.writeAll(blobs);
    return prepared;
  }

  async prepareStream(
    resource: Received['resource'],
    source: AsyncGenerator<Buffer>,
  ): Promise<Prepared> {
    const [prepared] = await this.prepareAll([await this.receive(resource, source)]);
    return prepared as Prepared;
  }

  /** Holds no more of the stream in memory than would fit in a row, or in `room`. */
  async receive(
    resource: Received['resource'],
    source: AsyncGenerator<Buffer>,
    room = ROW_BYTES,
  ): Promise<Received> {
    const head: Buffer[] = [];
    for (let size = 0; size <= Math.min(ROW_BYTES, room);) {
      const next = await source.next();
      if (next.done) {
        const bytes = Buffer.concat(head);
        return { resource, bytes, ...measure(bytes) };
      }
      head.push(next.value);
      size += next.value.length;
    }

    const sha1 = createHash('sha1');
    let size = 0;
    async function* measured(): AsyncGenerator<Buffer> {
      for (const part of [head, source]) {
        for await (const chunk of part) {
          sha1.update(chunk);
          size += chunk.length;
          yield chunk;
        }
      }
    }
    await this.loose.write(resource.id, measured());
    return { resource, size, hash: sha1.digest('base64') };
  }

  async keep(transaction: Transaction, { binary, bytes }: Prepared): Promise<void> {
    const { id } = binary.resource;
    if (binary.isBlob && !(await this.loose.adopt(transaction, id)))
      throw new Unavailable('database');
    transaction.put(BINARIES, id, binary, bytes);
  }

  /** Lets go of Binaries that are known not to have been committed. */
  async abandon(prepared: readonly Prepared[]): Promise<void> {
    for (const { binary } of prepared)
      if (binary.isBlob) await this.loose.discard(binary.resource.id);
  }

  /** Returns whether it left a blob, which the caller should `discard` after the commit. */
  async remove(transaction: Transaction, id: string): Promise<boolean> {
    const binary = await transaction.get(BINARIES, id);
    transaction.delete(BINARIES, id);
    if (binary?.isBlob) this.loose.release(transaction, id);
    return binary?.isBlob ?? false;
  }

  async amend(
    transaction: Transaction,
    id: string,
    change: (binary: StoredBinary) => StoredBinary,
  ): Promise<void> {
    const binary = await transaction.get(BINARIES, id);
    if (binary) transaction.put(BINARIES, id, change(binary));
  }

  private stamped({
    resourceType,
    id,
    meta,
    ...rest
  }: StoredBinary['resource']): StoredBinary['resource'] {
    const lastUpdated = this.clock.now().toISOString();
    return {
      resourceType,
      id,
      meta: { ...meta, versionId: '1', lastUpdated },
      ...rest,
    };
  }
}
