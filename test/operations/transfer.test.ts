// One body of data is moved in every direction. The tests run in order, each from the last one's export.
import { randomBytes } from 'node:crypto';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { Webhook } from 'standardwebhooks';
import { list } from 'tar';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { DEAD_LETTERS } from '#messaging';
import { occupy } from '#storage';
import { prepareStandalone } from '../../tools/deployment/deployment.js';
import { startReceiver } from '../../tools/receiver.js';
import { clientFor, idOf, referencesIn } from '../support/client.js';
import { EVERY_BYTE, set, transaction } from '../support/fixtures.js';
import {
  backendOf,
  deadLettersOf,
  everyProcess,
  everythingIn,
  publish,
  resultOf,
  startCommand,
  succeeding,
} from '../support/maintenance.js';
import { prepareOwnCluster, processesOf, servers } from '../support/setups.js';
import { openStream } from '../support/stream.js';

const SCAN = randomBytes(2_500_000);
const recipient = 'Practitioner/gp';

describe.skipIf(!servers)('cartulary export and import', () => {
  const made = [];
  let receiver, origin, folder, cluster, known;

  async function place(kind) {
    made.push(await (kind === 'cluster' ? prepareOwnCluster() : prepareStandalone()));
    return made.at(-1);
  }

  const toldOf = () => receiver.received.map(({ event }) => event.data.manifest);

  /** A cluster that stopped a service at a time, so that acknowledged work lies unconsumed in Kafka. */
  beforeAll(async () => {
    receiver = await startReceiver();
    origin = await place('cluster');
    await everyProcess(origin, (child) => child.start());
    const api = clientFor(origin.url);
    const stop = (service) => processesOf(origin, service)[0].stop();
    const subject = await api.newPatient();
    const channel = { type: 'webhook', url: receiver.url };
    const { body: subscription } = await api
      .json('post', '/api/subscriptions', { events: ['document-set.*'], recipient, channel })
      .expect(201);

    // Rows enough to need two files of the export.
    for (let i = 0; i < 20; i++)
      await api.post('Binary', SCAN.subarray(i, 200_000), 'image/png').expect(201);

    const documents = [{ bytes: EVERY_BYTE }, { bytes: SCAN }];
    const bundle = transaction(set(subject, { to: recipient, documents }));
    const first = await api.post('/fhir', bundle).set('Idempotency-Key', 'first').expect(200);
    const [told, note, scan] = referencesIn(first.body);
    await api.setStatus(note, 'superseded').expect(200);
    await vi.waitUntil(
      async () => `${await api.states({ recipient })}` === 'delivered,delivered',
      45_000,
    );

    await stop('notification');
    const [untold] = await api.accepted(...set(subject, { to: recipient }));
    await stop('registry');
    const queued = await api
      .post('/fhir', transaction(set(subject, { to: recipient, documents })))
      .set('Prefer', 'respond-async')
      .expect(202);
    await stop('repository');
    const receipt = `/api/submissions/${idOf(queued.headers['content-location'])}`;
    known = { subject, subscription, bundle, told, note, scan, untold, receipt };
  });

  afterAll(async () => {
    await receiver?.stop();
    await Promise.all(made.map((deployment) => deployment.stop()));
  });

  async function move(from, kind) {
    const file = join(from.folder, `${made.length}.tar`);
    const [to, exported] = [await place(kind), await succeeding(from, 'export', file)];
    const imported = await succeeding(to, 'import', file);
    expect(statSync(file).mode & 0o777).toBe(0o600);
    expect(await everythingIn(to)).toEqual(await everythingIn(from));
    const [, tally] = /^Exported (.*) from/.exec(exported.stderr);
    expect(imported.stderr).toContain(tally);
    const topics = [];
    await list({ file, onReadEntry: ({ path }) => topics.push(/^bus\/(.*)\//.exec(path)?.[1]) });
    return { ...to, tally, topics };
  }

  /** Starts a deployment, which must take up the origin's work where that left off. */
  async function expectToCarryOn(deployment) {
    const { subject, subscription, bundle, told, note, scan, untold, receipt } = known;
    const api = clientFor(deployment.url);
    receiver.received.length = 0;
    await everyProcess(deployment, (child) => child.start());

    await expect.poll(async () => (await api.read(receipt)).state).toBe('accepted');
    const sets = await api.find(`DocumentManifest?patient=${subject.reference}`);
    expect(sets).toHaveLength(3);
    const late = sets.find((reference) => reference !== told && reference !== untold);
    await expect.poll(toldOf).toEqual([untold, late].map(idOf));
    for (const { body, headers } of receiver.received)
      new Webhook(subscription.secret).verify(body, headers);
    await expect.poll(() => api.states({ recipient })).toEqual(Array(4).fill('delivered'));

    expect(await api.statuses(`${note}/_history/1`, note)).toEqual(['current', 'superseded']);
    const { content } = await api.read(scan);
    expect((await api.bytes(content[0].attachment.url)).body.equals(SCAN)).toBe(true);
    const repeat = await api.post('/fhir', bundle).set('Idempotency-Key', 'first').expect(200);
    expect(referencesIn(repeat.body)).toEqual([told, note, scan]);
    const stream = await openStream(deployment.url, { events: 'document-set.*' }, '0');
    await expect
      .poll(() => stream.events.map(({ data }) => data.manifest))
      .toEqual([told, untold, late].map(idOf));

    expect(await deadLettersOf(deployment)).toEqual([{ ...known.letter, id: expect.any(String) }]);
    await succeeding(deployment, 'verify');
  }

  it('moves a cluster into a folder, with what its services had yet to consume', async () => {
    const headers = { 'dead-topic': 'outcomes', 'dead-group': 'repository' };
    await publish(origin, { topic: DEAD_LETTERS, key: 'é', value: 'no JSON\n', headers });
    [known.letter] = await deadLettersOf(origin);

    folder = await move(origin, 'standalone');
    expect(folder.tally).toMatch(/2 blobs, \d+ unconsumed messages and 1 dead letter$/);
    expect(folder.topics).toEqual(expect.arrayContaining(['submissions', 'registry-events']));
    expect(statSync(join(folder.settings.DATA_DIR, 'registry.sqlite')).mode & 0o777).toBe(0o600);
  });

  it('moves a folder into a cluster', async () => {
    cluster = await move(folder, 'cluster');
  });

  it('moves a cluster into another', async () => {
    cluster = await move(cluster, 'cluster');
    expect(cluster.tally).toBe(folder.tally);
  });

  it('leaves that cluster able to carry on', async () => {
    await expectToCarryOn(cluster);
    await everyProcess(cluster, (child) => child.stop('SIGKILL'));
  });

  it('moves a folder into another, which carries on and can be moved in its turn', async () => {
    const copy = await move(folder, 'standalone');
    await expectToCarryOn(copy);
    await everyProcess(copy, (child) => child.stop());
    const { topics } = await move(copy, 'standalone');
    for (const consumed of ['submissions', 'registry-events'])
      expect(topics).not.toContain(consumed);
  });

  it('leaves an export unsealed if a service starts in the middle of it', async () => {
    // Unread, the pipe holds the export up at its first blob.
    const exporting = startCommand(origin, 'export', '-');
    await expect
      .poll(() => exporting.stdout.read(0) ?? exporting.stdout.readableLength)
      .not.toBe(0);
    await occupy(await (await backendOf(origin)).openStore('registry', []), 'the origin');

    const { code, stdout, stderr } = await resultOf(exporting);
    expect([code, stderr]).toEqual([1, expect.stringContaining('A service started')]);
    expect(stdout).not.toContain('seal.json');
  });
});
