import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, it, onTestFinished } from 'vitest';
import { loadSqlite, transact } from '#storage';
import { LOOSE_BLOBS, LooseBlobs } from './loose-blobs.js';

it('removes a blob that nothing has adopted after a day, and never one that was adopted', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'cartulary-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const { SqliteStore, FileBlobs } = await loadSqlite();
  const [store, blobs] = [await SqliteStore.open(':memory:', [LOOSE_BLOBS]), new FileBlobs(folder)];
  let hours = 0;
  const loose = new LooseBlobs(store, blobs, { now: () => new Date(hours * 3_600_000) }, console);
  const adopt = (id) => transact(store, (transaction) => loose.adopt(transaction, id));
  const content = async (id) => text(await blobs.read(id));

  for (const id of ['adopted', 'forgotten']) await loose.write(id, [Buffer.from(id)]);
  expect(await adopt('adopted')).toBe(true);
  hours = 23;
  await loose.sweep();
  expect(await content('forgotten')).toBe('forgotten');

  hours = 25;
  await loose.sweep();
  await loose.discard('adopted');
  await expect(content('forgotten')).rejects.toThrow('ENOENT');
  expect(await adopt('forgotten')).toBe(false);
  expect(await content('adopted')).toBe('adopted');
});
