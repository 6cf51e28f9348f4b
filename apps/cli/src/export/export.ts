import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { DEAD_LETTERS, type Message, type Visitor } from '#messaging';
import { ABOUT, BrokenBlob, OCCUPANCY, OCCUPANCY_ID, scan, STORE_FORMAT } from '#storage';
import { CARRIED_TOPICS, Tally } from '../archive/contents.js';
import {
  EXPORT_FORMAT,
  folderOf,
  MANIFEST,
  type Manifest,
  type MessageLine,
  type RowLine,
} from '../archive/layout.js';
import type { ArchiveWriter } from '../archive/writer.js';
import { Failure } from '../maintenance/failure.js';
import type { Holding, Site } from '../maintenance/site.js';
import { Lines } from './lines.js';

/** A row may have 256 KiB of bytes beside its value, and a value may be several megabytes. */
const PAGE = { limit: 64, maxBytes: 4 * 1024 * 1024 };

/**
 * Writes all that a site holds. Its three databases and its bus agree only while nothing moves, so
 * no service may run from first to last. Work that was under way is then in an outbox or on the
 * bus, and is carried as it is.
 */
export async function exportSite(site: Site, archive: ArchiveWriter): Promise<Tally> {
  await site.assertStores();
  await site.assertBus();
  await site.takeOver();
  const holdings = await site.holdings();
  const before = await occupanciesOf(holdings);
  await site.assertNoHalfImport();

  const tally = new Tally();
  await archive.add(MANIFEST, await manifestOf(holdings));
  for (const holding of holdings) {
    tally.rows += await exportRows(holding, archive);
    tally.blobs += await exportBlobs(holding, archive);
  }
  const backlog = await site.backlog();
  for (const topic of CARRIED_TOPICS)
    await exportMessages(topic, (visit) => backlog.unconsumed(topic, visit), archive, tally);
  await exportMessages(
    DEAD_LETTERS,
    (visit) => backlog.deadLetters((letters) => visit(letters.map(({ message }) => message))),
    archive,
    tally,
  );

  await site.assertStopped();
  if (!isDeepStrictEqual(await occupanciesOf(holdings), before))
    throw new Failure(
      `A service started in ${site.place} during the export: stop it, and try again.`,
    );
  await archive.seal();
  return tally;
}

function occupanciesOf(holdings: Holding[]): Promise<unknown[]> {
  return Promise.all(holdings.map(({ store }) => store.get(OCCUPANCY, OCCUPANCY_ID)));
}

async function manifestOf(holdings: Holding[]): Promise<Buffer> {
  const created = new Date().toISOString();
  const manifest: Manifest = { format: EXPORT_FORMAT, id: randomUUID(), created, stores: {} };
  for (const { name, store } of holdings)
    manifest.stores[name] = (await store.get(ABOUT, 'store'))?.value.format ?? STORE_FORMAT;
  return Buffer.from(`${JSON.stringify(manifest, null, 2)}\n`);
}

async function exportRows(holding: Holding, archive: ArchiveWriter): Promise<number> {
  let count = 0;
  for (const { name } of holding.collections) {
    const lines = new Lines<RowLine>(archive, folderOf.rows(holding.name, name));
    // By its name alone it has no index, which a row of an older format may not suit.
    for await (const rows of scan(holding.store, { name }, PAGE)) {
      await lines.add(
        rows.map(({ id, value, bytes }) => ({ id, value, bytes: bytes?.toString('base64') })),
      );
    }
    await lines.flush();
    count += lines.count;
  }
  return count;
}

async function exportBlobs({ name, blobs }: Holding, archive: ArchiveWriter): Promise<number> {
  let count = 0;
  for await (const { place, blob } of blobs.list()) {
    if (!blob) continue;
    try {
      const path = `${folderOf.blobs(name)}/${blob.id}`;
      await archive.addStream(path, blob.size, await blobs.read(blob.id));
      count++;
    } catch (error) {
      if (!(error instanceof BrokenBlob)) throw error;
      throw new Failure(`The blob at ${place} is ${error.state}: run "cartulary verify".`);
    }
  }
  return count;
}

async function exportMessages(
  topic: string,
  read: (visit: Visitor<Message>) => Promise<void>,
  archive: ArchiveWriter,
  tally: Tally,
): Promise<void> {
  const lines = new Lines<MessageLine>(archive, folderOf.messages(topic));
  await read((messages) =>
    lines.add(messages.map(({ key, headers, value }) => ({ key, headers, value }))),
  );
  await lines.flush();
  tally.addMessages(topic, lines.count);
}
