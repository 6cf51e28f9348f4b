// Imports that must not take, or are cut short. No server is needed but to be refused.
import { once } from 'node:events';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { STORE_FORMAT } from '#storage';
import { freePort } from '../../tools/deployment/child.js';
import { prepareStandalone } from '../../tools/deployment/deployment.js';
import { onFormat1Folder } from '../support/format-1-folder.js';
import {
  cartulary,
  deadLettersOf,
  everythingIn,
  publish,
  refusalOf,
  resultOf,
  startCommand,
  succeeding,
  tamper,
} from '../support/maintenance.js';
import { prepareOwnCluster, servers } from '../support/setups.js';

const stale = (topic) => ({ topic, key: 'key', value: '{}', headers: {} });

let origin, file, whole;
beforeAll(async () => {
  origin = await onFormat1Folder();
  file = join(origin.folder, 'export.tar');
  return () => origin.stop();
});

describe('An export', () => {
  it('is written once, and can be checked without being stored', async () => {
    await publish(origin, stale('dead-letters'));
    await succeeding(origin, 'export', file);
    whole = readFileSync(file);
    expect(await refusalOf(origin, 'export', file)).toContain('exists already');

    const nowhere = join(origin.folder, 'nowhere');
    const { stderr } = await succeeding(origin, 'import', '--check', file, '--data-dir', nowhere);
    expect(stderr).toMatch(/^All is sound .* 1 blob, 0 unconsumed messages and 1 dead letter/);
    expect(existsSync(nowhere)).toBe(false);
  });

  it('says so when the site has lost bytes, and still saves the rest', async () => {
    const site = await onFormat1Folder();
    onTestFinished(() => site.stop());
    rmSync(join(site.settings.DATA_DIR, 'repository-blobs'), { recursive: true });

    const rest = join(site.folder, 'rest.tar');
    const { code, stderr } = await cartulary(site, 'export', rest);
    expect([code, existsSync(rest)]).toEqual([2, true]);
    expect(stderr).toContain('INCOMPLETE: the bytes of 1 Binary are missing');
  });
});

describe.each([
  ['standalone', prepareStandalone],
  ...(servers ? [['cluster', prepareOwnCluster]] : []),
])('cartulary import (%s)', (kind, prepare) => {
  let target;
  beforeAll(async () => {
    target = await prepare();
  });
  afterAll(() => target?.stop());

  const rowsIn = async (deployment) =>
    Object.keys(await everythingIn(deployment)).filter((place) => !place.includes('/about/'));

  /** An import that has been given all but the seal, and waits for it. */
  async function stalledImport() {
    const importing = startCommand(target, 'import', '-');
    onTestFinished(() => importing.kill('SIGKILL'));
    importing.stdin.write(whole.subarray(0, -2048));
    await expect.poll(() => deadLettersOf(target), { interval: 500 }).toHaveLength(1);
    return importing;
  }

  it('stores nothing of an export that proves damaged at its very end', async () => {
    const altered = join(target.folder, 'altered.tar');
    const bytes = Buffer.from(whole);
    bytes[bytes.lastIndexOf('"sha256"') + 12] ^= 1;
    writeFileSync(altered, bytes);
    expect(await refusalOf(target, 'import', altered)).toMatch(
      /^The export is damaged: its seal does not match.*\nNothing was imported\.\n$/,
    );
    expect(await rowsIn(target)).toEqual([]);
    expect(await deadLettersOf(target)).toEqual([]);
  });

  it('keeps servers and exports off an import that was killed', async () => {
    const importing = await stalledImport();
    importing.kill('SIGKILL');
    await once(importing, 'close');
    expect(await rowsIn(target)).not.toEqual([]);

    const serve = ['serve', ...(kind === 'cluster' ? ['repository'] : [])];
    for (const args of [
      [...serve, '--port', `${await freePort()}`],
      ['export', '-'],
    ])
      expect(await refusalOf(target, ...args)).toMatch(/An import into .* has not finished/);
  });

  it('then takes a rerun, gzipped too, and migrates an older format', async () => {
    const importing = startCommand(target, 'import', '-');
    importing.stdin.end(gzipSync(whole));
    expect(await resultOf(importing)).toMatchObject({ code: 0 });

    const found = await everythingIn(target);
    expect(await rowsIn(target)).toEqual(expect.arrayContaining(await rowsIn(origin)));
    expect(JSON.parse(found['notification/about/store'][0]).format).toBe(STORE_FORMAT);
    const [, [subscription]] = Object.entries(found).find(([at]) => at.includes('/subscriptions/'));
    expect(JSON.parse(subscription).status).toBe('active');
    expect(await deadLettersOf(target)).toHaveLength(1);
  });

  it('completes one that was killed between its last steps, and refuses any more', async () => {
    const before = await everythingIn(target);
    await tamper(target, 'notification', 'about', 'occupancy', ({ value }) => ({
      value: { import: { ...value.import, isDone: false } },
    }));
    await succeeding(target, 'import', file);
    expect(await refusalOf(target, 'import', file)).toContain('needs an empty place');
    expect(await everythingIn(target)).toEqual(before);
    await succeeding(target, 'verify');
  });

  it.runIf(kind === 'cluster')('refuses empty databases whose topics hold messages', async () => {
    const other = await prepare();
    onTestFinished(() => other.stop());
    await publish(other, stale('submissions'));
    expect(await refusalOf(other, 'import', file)).toContain('holds messages (submissions)');
  });
});
