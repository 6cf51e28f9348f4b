import { randomBytes, randomUUID } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { Exchange, INLINE_BYTES } from '#client';
import { signToken } from '#platform';
import { startStandalone } from '../../tools/deployment/deployment.js';
import { clientFor, idOf, receiverFor } from '../support/client.js';
import { someRecipient } from '../support/fixtures.js';
import { cda, resultsIn, somePatient, titlesOf, workplace } from './support.js';

const AUTH_SECRET = randomBytes(32).toString('hex');
/** Nothing is there, so a link that was followed as it stands would fail. */
const BASE_URL = 'https://exchange.invalid/north';

const tokenFor = (scope) =>
  signToken({ subject: randomUUID(), scope, lifetimeMs: 3_600_000 }, AUTH_SECRET);

describe('With access control, minimal metadata and another public address', () => {
  let deployment, token, api;
  beforeAll(async () => {
    deployment = await startStandalone({
      settings: {
        AUTH_SECRET,
        BASE_URL,
        METADATA: 'minimal',
        MAX_REQUEST_SIZE: '1MiB',
        WEBHOOK_ALLOW: '127.0.0.1',
      },
    });
    token = await tokenFor('system/*.cruds');
    api = clientFor(deployment.url, token);
  });
  afterAll(() => deployment.stop());

  it('says what is wrong with a missing token', async () => {
    expect(await workplace(deployment.url).refusal('find')).toMatch(
      'Put a token in CARTULARY_TOKEN',
    );
  });

  it('streams what is too large for a request, and pages by its own address', async () => {
    const [patient, scan] = [somePatient(), randomBytes(INLINE_BYTES + 1)];
    const cli = workplace(
      `${deployment.url}/north/fhir/`,
      { 'a.txt': 'a'.repeat(2 ** 20) },
      { token },
    );
    const sent = await cli
      .start('submit', '-', 'a.txt', '--patient', patient, '--json')
      .ended(scan);
    const [{ records }] = JSON.parse(sent.stdout);

    await cli.ok('get', `${BASE_URL}/fhir/${records[0]}`, '-o', 'scan');
    expect(cli.read('scan').equals(scan)).toBe(true);
    expect(await cli.json('find', '--patient', patient, '_count=1')).toHaveLength(2);
  });

  it('lets a token that may only write submit, resume and withdraw', async () => {
    const mrn = randomUUID();
    const patient = `urn:oid:2.999.2|${mrn}`;
    const files = { 'in/a.txt': 'a', 'in/b.xml': cda({ '2.999.5': randomUUID(), '2.999.2': mrn }) };
    const submit = async () => {
      const cli = workplace(deployment.url, files, { token: await tokenFor('system/*.cu') });
      return cli.ok('submit', 'in', '--patient', patient, '--recipient', 'Device/1', '--json');
    };
    const [{ set }] = JSON.parse((await submit()).stdout);
    const repeat = await submit();
    expect(resultsIn(repeat)).toEqual({ 'in/a.txt': 'already', 'in/b.xml': 'already' });
    expect(JSON.parse(repeat.stdout)[0].set).toBe(set);
    await expect.poll(() => api.states({ manifest: idOf(set) })).toEqual(['waiting']);
    expect(await titlesOf(patient, api)).toEqual(['Respiratory consultation', 'a.txt']);

    await workplace(deployment.url, {}, { token: await tokenFor('system/*.cu') }).ok(
      'withdraw',
      set,
    );
    expect(await api.statuses(set)).toEqual(['entered-in-error']);
  });

  it('follows a list under /api to its end', async () => {
    const [exchange, recipient] = [new Exchange(deployment.url, () => token), someRecipient()];
    const channel = { type: 'webhook', url: (await receiverFor()).url };
    const json = { events: ['document-set.*'], recipient, channel };
    const subscribe = () => exchange.json('api/subscriptions', { method: 'POST', json });
    const made = [await subscribe(), await subscribe()];
    const listed = [];
    for await (const { id } of exchange.items('api/subscriptions', { recipient, limit: 1 }))
      listed.push(id);
    expect(listed).toEqual(made.map(({ id }) => id));
  });

  it('watches across a restart, and misses nothing that happened meanwhile', async () => {
    const recipient = someRecipient();
    const cli = workplace(deployment.url, { 'in/a.txt': 'a', 'in/b.txt': 'b' }, { token });
    const watch = cli.start(
      'watch',
      '--recipient',
      recipient,
      '--events',
      'document-set.*',
      '--limit',
      '2',
    );
    await expect.poll(watch.stderr).toContain('Watching');

    const [{ child: server }] = deployment.instances;
    await server.stop('SIGKILL');
    await expect.poll(watch.stderr).toContain('The connection was lost');
    watch.child.kill('SIGSTOP');
    expect(await cli.run('watch')).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/did not answer.*ECONNREFUSED.*cartulary serve/s),
    });
    await server.start();
    const sets = await cli.json(
      'submit',
      'in',
      '--patient',
      somePatient(),
      '--recipient',
      recipient,
    );
    watch.child.kill('SIGCONT');
    const { stdout } = await watch.ended();
    expect(stdout.match(/DocumentManifest\/\S+/g)).toEqual(sets.map(({ set }) => set));
  });
});
