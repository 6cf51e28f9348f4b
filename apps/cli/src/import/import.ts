import { migrate, STORE_FORMAT } from '#storage';
import type { Tally } from '../archive/contents.js';
import { explained, Failure } from '../maintenance/failure.js';
import type { Site } from '../maintenance/site.js';
import { Claim, Ousted } from './claim.js';
import { assertEmpty, makeEmpty, setFormat } from './emptiness.js';
import { Loader } from './loader.js';
import type { Source } from './source.js';

const MIGRATION_LOG = {
  info: (): void => undefined,
  warn: (fields: object, message: string): void =>
    console.error(`${message}: ${JSON.stringify(fields)}`),
};

/** Fills an empty site, wholly or not at all. There is no tally if an earlier run had loaded it all. */
export async function importInto(site: Site, source: Source): Promise<Tally | undefined> {
  await site.takeOver();
  const stores = (await site.holdings()).map(({ store }) => store);
  const claim = new Claim(stores, source.manifest.id);
  if (await claim.completeEarlier()) return undefined;

  const isDebris = await claim.isDebris();
  // What is marked may be deleted, so nothing is marked that is not known to be empty.
  if (!isDebris) await assertEmpty(site);
  await claim.take();
  if (isDebris) await makeEmpty(site);

  const tally = await load(site, source, claim).catch((error: unknown) => undo(site, claim, error));
  await claim.finish();
  return tally;
}

async function load(site: Site, source: Source, claim: Claim): Promise<Tally> {
  const holdings = await site.holdings();
  const { manifest } = source;
  const tally = await source.readInto(new Loader(holdings, await site.bus(), claim, manifest));
  for (const { name, store, migrations = [] } of holdings) {
    await setFormat(store, manifest.stores[name] ?? STORE_FORMAT);
    await migrate(store, migrations, MIGRATION_LOG);
  }
  // One that was just starting when the import began would not have seen the marks.
  await site.assertStopped();
  return tally;
}

async function undo(site: Site, claim: Claim, error: unknown): Promise<never> {
  let outcome = 'Nothing was imported.';
  try {
    await claim.assertHeld();
    await site.assertStopped();
    await makeEmpty(site);
    await claim.release();
  } catch (obstacle) {
    if (obstacle instanceof Ousted) throw obstacle;
    outcome = `The import is half done, and no server will start on ${site.place} until it is run again.`;
  }
  throw new Failure(`${explained(error)}\n${outcome}`);
}
