import { Header } from 'tar';
import type { ByteSource } from '#storage';
import { Failure } from '../maintenance/failure.js';
import { checksumPath, Checksums, SEAL } from './checksums.js';

const BLOCK = 512;

/** Resolves once it has taken all of the bytes. */
export type Sink = (bytes: Buffer) => Promise<void>;

/** Writes a tar in which each file is followed by its checksum. tar's own `Pack` reads only from disk. */
export class ArchiveWriter {
  private readonly checksums = new Checksums();
  private readonly time = new Date();

  constructor(private readonly sink: Sink) {}

  async addStream(path: string, size: number, content: ByteSource): Promise<void> {
    let written = 0;
    await this.sink(this.header(path, size));
    for await (const chunk of content) {
      this.checksums.update(chunk);
      written += chunk.length;
      await this.sink(chunk);
    }
    if (written !== size)
      throw new Failure(`${path} has ${written} bytes, not ${size}: run "cartulary verify".`);
    const checksum = this.file(checksumPath(path), this.checksums.endFile(path));
    await this.sink(Buffer.concat([padding(size), checksum]));
  }

  add(path: string, content: Buffer): Promise<void> {
    return this.addStream(path, content.length, [content]);
  }

  /** Without this, the archive is refused as cut short. */
  seal(): Promise<void> {
    const end = Buffer.alloc(2 * BLOCK);
    return this.sink(Buffer.concat([this.file(SEAL, this.checksums.seal()), end]));
  }

  private file(path: string, content: Buffer): Buffer {
    return Buffer.concat([this.header(path, content.length), content, padding(content.length)]);
  }

  private header(path: string, size: number): Buffer {
    const block = Buffer.alloc(BLOCK);
    const header = new Header({ path, size, type: 'File', mode: 0o600, mtime: this.time });
    header.encode(block);
    if (new Header(block).path !== path) throw new Failure(`The name ${path} is too long for tar.`);
    return block;
  }
}

function padding(size: number): Buffer {
  return Buffer.alloc((BLOCK - (size % BLOCK)) % BLOCK);
}
