import { readdir, readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join, relative, sep } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { Injectable } from '@nestjs/common';
import mime from 'mime/lite';

export interface ConsoleFile {
  type: string;
  bytes: Buffer;
  gzipped: Buffer;
}

/** The built console. A request only chooses among the files that are there, and never names a path. */
@Injectable()
export class ConsoleFiles {
  private paths?: Map<string, string>;
  private readonly loaded = new Map<string, ConsoleFile>();

  async get(name: string): Promise<ConsoleFile | undefined> {
    const path = (this.paths ??= await listFiles()).get(name);
    if (path && !this.loaded.has(name)) {
      const bytes = await readFile(path);
      const type = mime.getType(name) ?? 'application/octet-stream';
      this.loaded.set(name, { type, bytes, gzipped: await promisify(gzip)(bytes) });
    }
    return this.loaded.get(name);
  }
}

async function listFiles(): Promise<Map<string, string>> {
  const root = dirname(createRequire(import.meta.url).resolve('#console-page'));
  const entries = await readdir(root, { recursive: true, withFileTypes: true });
  const paths = entries
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => join(parentPath, name));
  return new Map(paths.map((path) => [relative(root, path).replaceAll(sep, '/'), path]));
}
