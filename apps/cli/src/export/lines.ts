import type { ArchiveWriter } from '../archive/writer.js';

const FILE_BYTES = 4 * 1024 * 1024;

/** Writes values as lines of JSON, into as many numbered files as they need. */
export class Lines<Line> {
  count = 0;
  private files = 0;
  private pending: Buffer[] = [];
  private size = 0;

  constructor(
    private readonly archive: ArchiveWriter,
    private readonly folder: string,
  ) {}

  async add(lines: readonly Line[]): Promise<void> {
    for (const line of lines) {
      const bytes = Buffer.from(`${JSON.stringify(line)}\n`);
      this.pending.push(bytes);
      this.size += bytes.length;
      this.count++;
      if (this.size >= FILE_BYTES) await this.flush();
    }
  }

  async flush(): Promise<void> {
    if (this.size === 0) return;
    const content = Buffer.concat(this.pending);
    [this.pending, this.size] = [[], 0];
    const name = String(++this.files).padStart(6, '0');
    await this.archive.add(`${this.folder}/${name}.ndjson`, content);
  }
}
