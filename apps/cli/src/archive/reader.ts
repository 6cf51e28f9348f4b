import { quote } from '#documents';
import { Failure } from '../maintenance/failure.js';
import { checksumPath, Checksums, SEAL } from './checksums.js';
import { piecesOf, type Piece } from './pieces.js';

export interface ArchivedFile {
  path: string;
  size: number;
  /** It must be read to its end, where it fails if it does not match its checksum. */
  content: AsyncIterable<Buffer>;
}

/** Several times the largest row. */
const MAX_IN_MEMORY = 256 * 1024 * 1024;

export function damaged(how: string): Failure {
  return new Failure(`The export is damaged: ${how}.`);
}

export function notAnExport(): Failure {
  return new Failure(
    'This is not a Cartulary export. If it is encrypted, or compressed other than by gzip, undo that first.',
  );
}

/** The whole of a file that is not a blob. */
export async function bytesOf({ path, size, content }: ArchivedFile): Promise<Buffer> {
  if (size > MAX_IN_MEMORY) throw damaged(`${quote(path)} is too large`);
  const chunks: Buffer[] = [];
  for await (const chunk of content) chunks.push(chunk);
  return Buffer.concat(chunks);
}

/** Reads what `ArchiveWriter` wrote, and fails at the first sign that it is anything else. */
export class ArchiveReader {
  private readonly pieces: AsyncGenerator<Piece, undefined>;
  private readonly checksums = new Checksums();
  /** The last file that was begun. */
  private place?: string;

  constructor(input: AsyncIterable<Buffer>) {
    this.pieces = piecesOf(input);
  }

  /** The next file. There is none once the seal has shown the archive to be whole. */
  async next(): Promise<ArchivedFile | undefined> {
    const file = await this.nextFile();
    if (file.path !== SEAL) return { ...file, content: this.checked(file) };
    if (!(await bytesOf(file)).equals(this.checksums.seal()))
      throw damaged('its seal does not match, so files were removed, added or moved');
    await this.take('end');
    return undefined;
  }

  private async *checked({ path, content }: ArchivedFile): AsyncGenerator<Buffer> {
    for await (const chunk of content) {
      this.checksums.update(chunk);
      yield chunk;
    }
    const checksum = await this.nextFile();
    if (checksum.path !== checksumPath(path)) throw damaged(`${quote(path)} has no checksum`);
    if (!(await bytesOf(checksum)).equals(this.checksums.endFile(path)))
      throw damaged(`${quote(path)} does not match its checksum`);
  }

  private async nextFile(): Promise<ArchivedFile> {
    const { path, size } = await this.take('file');
    if (this.place !== undefined && path.endsWith('/'))
      throw damaged('it has been unpacked and packed again, which loses the order of its files');
    this.place = path;
    return { path, size, content: this.content(size) };
  }

  private async *content(size: number): AsyncGenerator<Buffer> {
    for (let left = size; left > 0;) {
      const { bytes } = await this.take('bytes');
      left -= bytes.length;
      yield bytes;
    }
  }

  private async take<Kind extends Piece['kind']>(kind: Kind): Promise<Piece & { kind: Kind }> {
    const { value: piece } = await this.pieces.next();
    if (piece?.kind === kind) return piece as Piece & { kind: Kind };
    if (this.place === undefined) throw notAnExport();
    const place = quote(this.place);
    if (!piece || piece.kind === 'end')
      throw new Failure(`The export is cut short: it ends in or after ${place}.`);
    throw damaged(
      `in or after ${place}, ${piece.kind === 'fault' ? piece.error.message : 'a file is out of place'}`,
    );
  }
}
