import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import { beforeEach, expect, it, vi } from 'vitest';
import { loadSqlite, transact, WriteConflict } from '#storage';
import { LOOSE_BLOBS, LooseBlobs } from './loose-blobs.js';

let store, blobs, seconds, loose;
const instance = (lead = 0) =>
  new LooseBlobs(store, blobs, { now: () => new Date((seconds + lead) * 1000) }, console);

beforeEach(async () => {
  const folder = mkdtempSync(join(tmpdir(), 'cartulary-'));
  const { SqliteStore, FileBlobs } = await loadSqlite();
  [store, blobs] = [await SqliteStore.open(':memory:', [LOOSE_BLOBS]), new FileBlobs(folder)];
  [seconds, loose] = [0, instance()];
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  return () => {
    vi.useRealTimers();
    rmSync(folder, { recursive: true });
  };
});

const adopt = (id) => transact(store, (transaction) => loose.adopt(transaction, id));
const content = (id) => blobs.read(id).then(text, ({ name }) => name);
const bytes = (words) => [Buffer.from(words)];

/** Lets time pass, with a sweep every ten seconds. A writer that has stalled renews nothing. */
async function pass(duration, { sweeper = loose, isStalled = false } = {}) {
  for (const end = seconds + duration; seconds < end;) {
    seconds += 10;
    if (!isStalled) vi.advanceTimersByTime(3000);
    await new Promise(setImmediate);
    await store.commit([]);
    await sweeper.sweep();
  }
}

/** Begins to write two blobs, and stops half-way through the second. */
async function slowUpload() {
  const source = new PassThrough();
  const sources = new Map([
    ['first', bytes('whole')],
    ['second', source],
  ]);
  const written = loose.writeAll(sources);
  source.write('half');
  await expect.poll(() => content('second')).toBe('half');
  return { source, written };
}

it('removes a blob that nothing adopts within its lease, and never one that was adopted', async () => {
  for (const id of ['adopted', 'forgotten']) await loose.write(id, bytes(id));
  expect(await adopt('adopted')).toBe(true);
  await pass(10);
  expect(await content('forgotten')).toBe('forgotten');

  await pass(10);
  await loose.discard('adopted');
  expect(await content('forgotten')).toBe('BrokenBlob');
  expect(await adopt('forgotten')).toBe(false);
  expect(await content('adopted')).toBe('adopted');
});

it.each([
  ['the same clock', 0],
  ['a clock that is an hour ahead', 3600],
])('keeps the blobs of a slow upload from a sweep with %s', async (_name, lead) => {
  const { source, written } = await slowUpload();
  await pass(120, { sweeper: instance(lead) });
  source.end(' and half');
  await written;

  expect([await adopt('first'), await adopt('second')]).toEqual([true, true]);
  expect([await content('first'), await content('second')]).toEqual(['whole', 'half and half']);
});

it('fails an upload whose writer stalled until the sweep took it', async () => {
  const { source, written } = await slowUpload();
  await pass(20, { isStalled: true });
  await pass(10);
  source.end(' and half');

  await expect(written).rejects.toMatchObject({ name: 'Unavailable' });
  expect([await adopt('first'), await adopt('second')]).toEqual([false, false]);
  expect([await content('first'), await content('second')]).toEqual(['BrokenBlob', 'BrokenBlob']);
});

it('removes all the blobs of a failed upload at once, and in time whatever lands late', async () => {
  const { source, written } = await slowUpload();
  source.destroy(new Error('The sender has gone.'));
  await expect(written).rejects.toThrow('The sender has gone.');
  expect([await content('first'), await content('second')]).toEqual(['BrokenBlob', 'BrokenBlob']);

  await blobs.write('second', bytes('late'));
  await pass(20);
  expect(await content('second')).toBe('BrokenBlob');

  await blobs.write('second', bytes('later'));
  seconds += 24 * 3600;
  await loose.sweep();
  expect(await content('second')).toBe('BrokenBlob');
  expect(await store.count(LOOSE_BLOBS)).toBe(0);
});

it('honours the lease of a day that an older release took', async () => {
  const value = { expires: 24 * 3_600_000 };
  await store.commit([{ kind: 'insert', collection: LOOSE_BLOBS, id: 'older', value }]);
  await pass(120);
  expect(await adopt('older')).toBe(true);
});

it('writes a blob though its lease first meets a locked row', async () => {
  vi.spyOn(store, 'commit').mockRejectedValueOnce(new WriteConflict());
  await loose.write('late', bytes('whole'));
  expect([await adopt('late'), await content('late')]).toEqual([true, 'whole']);
});
