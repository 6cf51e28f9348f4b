import { randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { startReceiver } from '../../tools/receiver.js';
import { clientFor, problemsIn } from '../support/client.js';
import { document, entry, patient, set, someRecipient, token } from '../support/fixtures.js';
import { copiesOf } from '../support/inspect.js';
import { onOwnSetups } from '../support/setups.js';

const BASE_URL = 'https://exchange.example/records';

const settings = {
  BASE_URL,
  PATIENTS: 'known',
  MAX_REQUEST_SIZE: '100KiB',
  MAX_DOCUMENT_SIZE: '2MiB',
  WEBHOOK_ALLOW: '127.0.0.2/31',
};

onOwnSetups('With settings of its own', (start) => {
  let deployment, api;
  beforeAll(async () => {
    deployment = await start({ settings });
    api = clientFor(deployment.url);
  });
  afterAll(() => deployment?.stop());

  it('uses the public address in every link, and stores it in none', async () => {
    const subject = await api.newPatient();
    const sent = document({ reference: `${BASE_URL}/fhir/${subject.reference}` });
    const { headers, body } = await api
      .post('DocumentReference', sent)
      .set('Host', 'exchange.example')
      .expect(201);
    await api.accepted(entry(document(subject)));
    const page = await api.read(
      `DocumentReference?patient.identifier=${subject.identifier.system}|${subject.identifier.value}&_count=1`,
    );
    const links = [
      headers.location,
      body.content[0].attachment.url,
      page.entry[0].fullUrl,
      ...page.link.map(({ url }) => url),
    ];
    expect(links).toEqual(Array(5).fill(expect.stringMatching(`^${BASE_URL}/fhir/`)));
    expect((await api.read(links.at(-1).slice(BASE_URL.length))).entry).toHaveLength(1);

    // Moved to another address, it knows nothing of the old one.
    const registry = deployment.instances.find(({ services }) => services.includes('registry'));
    const direct = clientFor(`http://127.0.0.1:${registry.port}`);
    await direct.get(`/records/fhir/DocumentReference/${body.id}`).expect(200);
    await registry.child.stop();
    registry.child.options.env.CARTULARY_BASE_URL = 'https://moved.example';
    await registry.child.start();
    const { text } = await direct.get(`DocumentReference/${body.id}`).expect(200);
    expect(text).toContain('https://moved.example/fhir/Binary/');
    expect(text).not.toContain('exchange.example');
  });

  it('takes only registered patients', async () => {
    const { identifier } = await api.newPatient();
    await api.accepted(entry(document({ identifier })));
    for (const subject of [
      { identifier: patient().identifier[0] },
      { reference: 'https://elsewhere.example/Patient/1' },
      undefined,
    ]) {
      const refusal = await api.post('DocumentReference', document({}, { subject }));
      expect(problemsIn(refusal)).toEqual([['XDSUnknownPatientId', 'DocumentReference.subject']]);
    }
    expect(
      await api.find(`DocumentReference?patient.identifier=${token(identifier)}`),
    ).toHaveLength(1);
  });

  it('refuses a body past its limit, whether or not its length is declared, and keeps none of it', async () => {
    const inline = await api
      .submit(...set(await api.newPatient(), { documents: [{ bytes: randomBytes(100_000) }] }))
      .expect(413);
    expect(inline.text).toContain('CARTULARY_MAX_REQUEST_SIZE');

    const bytes = randomBytes(3_000_000);
    for (const body of [bytes, Readable.from([bytes])]) {
      const options = {
        method: 'POST',
        body,
        duplex: 'half',
        headers: { 'content-type': 'application/pdf' },
      };
      const response = await fetch(`${api.url}/fhir/Binary`, options);
      expect([response.status, await response.text()]).toEqual([
        413,
        expect.stringContaining('CARTULARY_MAX_DOCUMENT_SIZE'),
      ]);
    }
    expect(await copiesOf(deployment, bytes)).toBe(0);
  });

  it('judges a webhook’s host by the address that it resolves to', async () => {
    const recipient = someRecipient();
    const receiver = await startReceiver();
    onTestFinished(() => receiver.stop());
    const channel = { type: 'webhook', url: receiver.url.replace('127.0.0.1', 'localhost') };
    await api
      .post('/api/subscriptions', { events: ['*'], recipient, channel }, 'application/json')
      .expect(201);
    await api.accepted(...set(await api.newPatient(), { to: recipient }));

    await expect
      .poll(async () => (await api.deliveries({ recipient }))[0]?.attempts[0]?.error)
      .toContain('CARTULARY_WEBHOOK_ALLOW');
    expect(receiver.connections()).toBe(0);
  });
});
