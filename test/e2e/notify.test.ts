import { randomUUID } from 'node:crypto';
import { Webhook } from 'standardwebhooks';
import { beforeEach, expect, it } from 'vitest';
import { answering, idOf } from '../support/client.js';
import { document, entry, manifest, relatesTo, set, someRecipient } from '../support/fixtures.js';
import { onBothSetups } from '../support/setups.js';

onBothSetups('Notifying', (api) => {
  let subject, recipient;
  beforeEach(async () => {
    subject = await api.newPatient();
    recipient = someRecipient();
  });

  const send = (fields) => api.accepted(...set(subject, { to: recipient, ...fields }));
  const states = (query = { recipient }) => api.states(query);

  it('sends the recipient a signed CloudEvent with no clinical content, and shows the sender', async () => {
    const receiver = await api.subscribe({ recipient, headers: { Authorization: 'Bearer ours' } });
    const [reference] = await send({ description: 'Pneumonia' });
    const { body, headers } = await receiver.next('document-set.registered');

    const event = new Webhook(receiver.secret).verify(body, headers);
    expect(event).toEqual({
      specversion: '1.0',
      id: headers['webhook-id'],
      type: 'document-set.registered',
      source: api.url,
      subject: reference,
      time: (await api.read(reference)).meta.lastUpdated,
      datacontenttype: 'application/json',
      data: {
        manifest: idOf(reference),
        patient: subject.reference,
        links: { manifest: `${api.url}/fhir/${reference}` },
      },
    });
    expect(headers.authorization).toBe('Bearer ours');
    await expect
      .poll(() => api.deliveries({ manifest: idOf(reference) }))
      .toMatchObject([
        {
          id: headers['cartulary-delivery'],
          manifest: idOf(reference),
          recipient,
          event: event.type,
          state: 'delivered',
          attempts: [{ succeeded: true, status: 204 }],
        },
      ]);
  });

  it('tells each recipient once, however they are named, and nobody else', async () => {
    const [known, unregistered, contained] = [1, 2, 3].map(() => ({
      system: 'https://staff.example',
      value: randomUUID(),
    }));
    const [doctor] = await api.accepted(
      entry({ resourceType: 'Practitioner', identifier: [known] }),
    );
    const names = [
      doctor,
      ...[known, unregistered, contained].map(({ system, value }) => `${system}|${value}`),
    ];
    const receivers = await Promise.all(names.map((name) => api.subscribe({ recipient: name })));
    const stranger = await api.subscribe({ recipient });

    const [reference] = await send({
      contained: [{ resourceType: 'Organization', id: 'ward', identifier: [contained] }],
      recipient: [
        { identifier: known },
        { reference: doctor },
        { identifier: unregistered },
        { reference: '#ward' },
        { display: 'Dr Who' },
      ],
    });
    await expect
      .poll(() => states({ manifest: idOf(reference) }))
      .toEqual([...Array(4).fill('delivered'), 'waiting']);
    expect(receivers.map(({ received }) => received.length)).toEqual([1, 1, 1, 1]);
    expect(stranger.received).toEqual([]);
  });

  it('keeps deliveries waiting until a subscription appears, and then sends them in order', async () => {
    const [first] = await send();
    await api.setStatus(first, 'entered-in-error').expect(200);
    await expect.poll(states).toEqual(['waiting', 'waiting']);

    const receiver = await api.subscribe({ recipient });
    await send();
    await expect.poll(states).toEqual(Array(3).fill('delivered'));
    expect(receiver.types()).toEqual([
      'document-set.registered',
      'document-set.entered-in-error',
      'document-set.registered',
    ]);
  });

  it('leaves nothing waiting when subscriptions race with their sets', async () => {
    const recipients = Array.from({ length: 8 }, someRecipient);
    await Promise.all(
      recipients.flatMap((one) => [send({ to: one }), api.subscribe({ recipient: one })]),
    );
    for (const one of recipients)
      await expect.poll(() => states({ recipient: one })).toEqual(['delivered']);
  });

  it('tells a set’s recipients of a correction, though they asked only about sets', async () => {
    const receiver = await api.subscribe({ recipient });
    const [reference, original] = await send();
    await api.accepted(entry(document(subject, relatesTo('replaces', original))));
    const { event } = await receiver.next('document.superseded');
    expect(event.data).toMatchObject({ manifest: idOf(reference), document: idOf(original) });
    expect(receiver.types()).toEqual(['document-set.registered', 'document.superseded']);
  });

  it('tells the recipients of every set that lists a withdrawn document', async () => {
    const second = someRecipient();
    const [one, two] = [
      await api.subscribe({ recipient }),
      await api.subscribe({ recipient: second }),
    ];
    const [reference, member] = await send();
    await api.accepted(entry(manifest(subject, [member], { recipient: [{ reference: second }] })));
    await api.setStatus(reference, 'entered-in-error').expect(200);

    await expect.poll(two.types).toEqual(['document-set.registered', 'document.entered-in-error']);
    await expect.poll(states).toEqual(['delivered', 'delivered']);
    expect(one.types()).toEqual(['document-set.registered', 'document-set.entered-in-error']);
  });

  it('retries with the same id, records each attempt, and keeps a patient’s events in order', async () => {
    const receiver = await api.subscribe({ recipient, respond: answering(503, 500, 200) });
    const sets = [(await send())[0], (await send())[0]];
    await expect.poll(states).toEqual(['delivered', 'delivered']);

    expect(receiver.received.map(({ event }) => event.subject)).toEqual([
      sets[0],
      sets[0],
      sets[0],
      sets[1],
    ]);
    expect(
      new Set(receiver.received.slice(0, 3).map(({ headers }) => headers['webhook-id'])).size,
    ).toBe(1);
    const [{ attempts }] = await api.deliveries({ recipient });
    expect(attempts.map(({ status, succeeded }) => [status, succeeded])).toEqual([
      [503, false],
      [500, false],
      [200, true],
    ]);
  });

  it('marks a delivery failed when its schedule ends, follows no redirect, and goes on to the next', async () => {
    const elsewhere = await api.subscribe({ manifest: 'none' });
    let redirects = 4;
    const respond = (response) =>
      response.writeHead(redirects-- > 0 ? 307 : 200, { location: elsewhere.url }).end();
    await api.subscribe({ recipient, respond });
    await send();
    await send();

    await expect.poll(states).toEqual(['failed', 'delivered']);
    const [failed] = await api.deliveries({ recipient, state: 'failed' });
    expect(failed.attempts).toHaveLength(4);
    expect(failed.attempts[0].error).toContain('redirects are not followed');
    expect(elsewhere.connections()).toBe(0);
  });

  it('says why an attempt failed, and lets a silent receiver hold up no other', async () => {
    const [dead, silent] = [someRecipient(), someRecipient()];
    await (await api.subscribe({ recipient: dead })).stop();
    await api.subscribe({ recipient: silent, respond: () => undefined });
    await api.subscribe({ recipient });
    await send({ to: [silent, dead, recipient] });

    const firstError = (who) => async () =>
      (await api.deliveries({ recipient: who }))[0]?.attempts[0]?.error;
    await expect.poll(states).toEqual(['delivered']);
    expect(await states({ recipient: silent })).toEqual(['pending']);
    await expect.poll(firstError(dead)).toBe('The connection was refused.');
    await expect.poll(firstError(silent)).toBe('The receiver did not answer in time.');
  });

  it('lets a sender follow its sets’ deliveries, which raises no further event', async () => {
    const source = `urn:uuid:${randomUUID()}`;
    const sender = await api.subscribe({ events: ['delivery.*'], source });
    await send({ source });
    await sender.next('delivery.waiting');
    await api.subscribe({ recipient });

    const { event } = await sender.next('delivery.delivered');
    expect(await api.read(event.data.links.delivery)).toMatchObject({
      id: event.data.delivery,
      recipient,
      state: 'delivered',
    });
    await expect
      .poll(() => states({ subscription: sender.id }))
      .toEqual(Array(3).fill('delivered'));
    expect(sender.types()).toEqual(['delivery.waiting', 'delivery.pending', 'delivery.delivered']);
  });

  it('applies all of a subscription’s filters', async () => {
    const { system, value } = subject.identifier;
    const watcher = await api.subscribe({
      events: ['document.registered'],
      patient: `${system}|${value}`,
      source: 'urn:oid:2.999',
    });
    await api.accepted(...set(await api.newPatient(), { source: 'urn:oid:2.999' }));
    await send({ source: 'urn:oid:2.998' });
    const [, wanted] = await send({ source: 'urn:oid:2.999' });
    await watcher.next('document.registered');
    expect(watcher.received.map(({ event }) => event.subject)).toEqual([wanted]);
  });

  it('pages through deliveries', async () => {
    await Promise.all([send(), send(), send()]);
    await expect.poll(states).toHaveLength(3);
    const first = await api.read(`/api/deliveries?recipient=${recipient}&limit=2`);
    const second = await api.read(first.next);
    expect([...first.items, ...second.items]).toEqual(await api.deliveries({ recipient }));
    expect(second.next).toBeNull();
  });

  it.each([
    'state=lost',
    'manifests=x',
    'recipient=nobody',
    'limit=0',
    'cursor=x',
    'state=failed&state=waiting',
  ])('refuses to list by %s', async (query) => {
    await api
      .get(`/api/deliveries?${query}`)
      .expect(400)
      .expect('Content-Type', /problem\+json/);
  });

  it('shows the secret once, and never the values of headers', async () => {
    const { id, secret } = await api.subscribe({ recipient, headers: { 'X-Key': 'hush' } });
    expect(secret).toMatch(/^whsec_/);
    const { text, body } = await api.get(`/api/subscriptions/${id}`).expect(200);
    expect(body).toMatchObject({ id, recipient, channel: { headerNames: ['X-Key'] } });
    expect(text).not.toMatch(/whsec_|hush/);
  });

  const channel = { type: 'webhook', url: 'http://127.0.0.1:1/' };
  it.each([
    ['events', { events: ['document.created'] }],
    ['events', { events: [] }],
    ['events', { events: 'document.*' }],
    ['recipent', { recipent: 'Practitioner/1' }],
    ['recipient', { recipient: 'Dr Who' }],
    ['patient', { patient: null }],
    ['channel', { channel: undefined }],
    ['channel', { channel: [] }],
    ['channel.url', { channel: { ...channel, url: 'file:///tmp/hook' } }],
    ['channel.url', { channel: { ...channel, url: 'http://127.0.0.2:1/' } }],
    ['channel.headers', { channel: { ...channel, headers: { 'X-Key': 'a\r\nX-More: b' } } }],
    ['channel.headers', { channel: { ...channel, headers: { 'Webhook-Id': 'mine' } } }],
  ])('refuses a subscription with a bad %s (%#)', async (field, fault) => {
    const request = { events: ['document-set.*'], manifest: 'none', channel, ...fault };
    const { body } = await api.post('/api/subscriptions', request, 'application/json').expect(400);
    expect(body.errors).toEqual([{ field, detail: expect.stringContaining(field) }]);
  });

  it('sends a correction to whoever was told, though their identifier has since changed', async () => {
    const identifier = { system: 'https://staff.example', value: randomUUID() };
    const [doctor] = await api.accepted(
      entry({ resourceType: 'Practitioner', identifier: [identifier] }),
    );
    const receiver = await api.subscribe({ recipient: doctor });
    const [reference] = await send({ recipient: [{ identifier }] });
    await api.patch(doctor, [{ op: 'remove', path: '/identifier' }]).expect(200);
    await api.setStatus(reference, 'entered-in-error').expect(200);
    await expect
      .poll(receiver.types)
      .toEqual(['document-set.registered', 'document-set.entered-in-error']);
  });

  it('does not take a recipient for a party of another type that has the same identifier', async () => {
    const { identifier, reference } = await api.newPatient();
    await api.subscribe({ recipient: reference });
    const [sent] = await send({ recipient: [{ type: 'Practitioner', identifier }] });
    await expect.poll(() => states({ manifest: idOf(sent) })).toEqual(['waiting']);
  });

  it('tells a subscriber by identifier of a set that a search by that identifier finds', async () => {
    const identifier = { system: 'https://other-hospital.example/mrn', value: randomUUID() };
    const name = `${identifier.system}|${identifier.value}`;
    const watcher = await api.subscribe({ patient: name });
    const [entries, member] = set(subject);
    entries.resource.subject.identifier = identifier;
    await api.accepted(entries, member);
    const { event } = await watcher.next('document-set.registered');
    expect(await api.find(`DocumentManifest?patient.identifier=${name}`)).toEqual([event.subject]);
  });
});
