import { createHash } from 'node:crypto';
import { Failure } from '../../maintenance/failure.js';
import { kindOf, type Kind } from './kind.js';
import { JsonOutline } from './json-outline.js';

/** Bytes that can be read more than once. */
export interface Source {
  /** As the user would type it. */
  path: string;
  /** The file's name, or its path below the folder that was named. A pipe has none. */
  name?: string;
  read: () => AsyncIterable<Buffer>;
}

export interface Examined extends Source, Kind {
  size: number;
  /** As FHIR has it: SHA-1, in base64. */
  hash: string;
  /** SHA-256. It decides what counts as sent, and SHA-1 has known collisions. */
  digest: string;
}

/** Room for a style sheet or a licence in comments, before the root element. */
const HEAD_BYTES = 1024 * 1024;

/** Reads a file through once, to learn what it is. */
export async function examine(source: Source, asPlain = false): Promise<Examined> {
  const [sha1, sha256, outline] = [createHash('sha1'), createHash('sha256'), new JsonOutline()];
  const head: Buffer[] = [];
  let size = 0;
  for await (const chunk of source.read()) {
    if (size < HEAD_BYTES) head.push(chunk);
    size += chunk.length;
    for (const reader of [sha1, sha256, outline]) reader.update(chunk);
  }
  if (size === 0) throw new Failure('It is empty.');
  const kind = kindOf(source.name ?? '', Buffer.concat(head), outline, asPlain);
  return { ...source, ...kind, size, hash: sha1.digest('base64'), digest: sha256.digest('hex') };
}

/** The bytes again. If they have changed, the last of them are withheld, so no request is whole. */
export async function* unchangedBytes({ read, digest, size }: Examined): AsyncGenerator<Buffer> {
  const sha256 = createHash('sha256');
  let held: Buffer | undefined;
  let seen = 0;
  for await (const chunk of read()) {
    sha256.update(chunk);
    if ((seen += chunk.length) > size) break;
    if (held) yield held;
    held = chunk;
  }
  if (!held || sha256.digest('hex') !== digest)
    throw new Failure('It changed while it was being read. Submit it once it is complete.');
  yield held;
}
