import { createHash } from 'node:crypto';

/** The last file of an archive. It shows that no other has been lost, added or moved. */
export const SEAL = 'seal.json';

export function checksumPath(path: string): string {
  return `${path}.sha256`;
}

/** The checksums of an archive, reckoned in the same way as it is written and as it is read. */
export class Checksums {
  private readonly all = createHash('sha256');
  private file = createHash('sha256');
  private files = 0;

  update(bytes: Buffer): void {
    this.file.update(bytes);
  }

  /** Ends a file, and gives its line as `sha256sum` writes it. */
  endFile(path: string): Buffer {
    const line = Buffer.from(`${this.file.digest('hex')}  ${path}\n`);
    this.file = createHash('sha256');
    this.all.update(line);
    this.files++;
    return line;
  }

  seal(): Buffer {
    const seal = { files: this.files, sha256: this.all.digest('hex') };
    return Buffer.from(`${JSON.stringify(seal)}\n`);
  }
}
