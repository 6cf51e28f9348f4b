import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { beforeEach, expect, it } from 'vitest';
import { SqliteStore } from './sqlite-store.js';

const MiB = 2 ** 20;
const things = { name: 'things' };
const insert = (id, bytes) => ({ kind: 'insert', collection: things, id, value: { id }, bytes });

let path;
beforeEach(() => {
  const folder = mkdtempSync(join(tmpdir(), 'cartulary-'));
  path = join(folder, 'store.sqlite');
  return () => rmSync(folder, { recursive: true });
});

function pageBytes() {
  const database = new Database(path);
  const size = database.pragma('page_size', { simple: true });
  database.close();
  return size;
}

it.each([
  ['a new file', undefined, 16_384],
  ['a file made with small pages', 4096, 4096],
])('keeps every row, and a short log, in %s', async (_name, madeWith, expected) => {
  if (madeWith)
    new Database(path).exec(`PRAGMA page_size = ${madeWith}; PRAGMA journal_mode = WAL`).close();

  const store = await SqliteStore.open(path, [things]);
  for (let i = 0; i < 40; i++) await store.commit([insert(`t${i}`, Buffer.alloc(MiB, i))]);
  expect(statSync(`${path}-wal`).size).toBeLessThan(20 * MiB);
  await store.close();
  expect(pageBytes()).toBe(expected);

  const again = await SqliteStore.open(path, [things]);
  expect(await again.count(things)).toBe(40);
  expect((await again.get(things, 't7')).bytes.equals(Buffer.alloc(MiB, 7))).toBe(true);
  await again.close();
});
