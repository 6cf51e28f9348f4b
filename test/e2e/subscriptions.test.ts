import { Webhook } from 'standardwebhooks';
import { beforeEach, expect, it } from 'vitest';
import { answering, busy, receiverFor } from '../support/client.js';
import { set, someRecipient } from '../support/fixtures.js';
import { onBothSetups } from '../support/setups.js';

onBothSetups('Managing subscriptions', (api) => {
  let subject, recipient;
  beforeEach(async () => {
    subject = await api.newPatient();
    recipient = someRecipient();
  });

  const send = async (fields) =>
    (await api.accepted(...set(subject, { to: recipient, ...fields })))[0];
  const states = (query = { recipient }) => api.states(query);
  const at = ({ id }) => `/api/subscriptions/${id}`;
  const patch = (subscription, changes) => api.json('patch', at(subscription), changes);
  const attempted = (query = { recipient }) =>
    expect.poll(async () => (await api.deliveries(query))[0]?.attempts).toHaveLength(1);

  it('lists them by their filters and status, a page at a time, without secrets', async () => {
    const made = [];
    for (const status of ['active', 'paused', 'active'])
      made.push(await api.subscribe({ recipient, status, headers: { 'X-Key': 'hush' } }));
    await api.subscribe({ recipient: someRecipient() });

    const first = await api.read(`/api/subscriptions?recipient=${recipient}&limit=2`);
    const second = await api.read(first.next);
    expect([...first.items, ...second.items].map(({ id }) => id).sort()).toEqual(
      made.map(({ id }) => id).sort(),
    );
    expect(second.next).toBeNull();
    expect(JSON.stringify([first, second])).not.toMatch(/whsec_|hush/);
    expect(
      (await api.read(`/api/subscriptions?recipient=${recipient}&status=paused`)).items,
    ).toMatchObject([{ id: made[1].id }]);
    await api.get('/api/subscriptions?status=asleep').expect(400);
  });

  it('keeps a paused subscription’s deliveries, and sends them in order on resuming', async () => {
    const [receiver, witness] = [
      await api.subscribe({ recipient }),
      await api.subscribe({ patient: subject.reference }),
    ];
    expect((await patch(receiver, { status: 'paused' }).expect(200)).body.status).toBe('paused');
    const sets = [await send(), await send()];
    await expect
      .poll(() => states({ subscription: witness.id }))
      .toEqual(['delivered', 'delivered']);
    expect([await states(), receiver.received]).toEqual([['pending', 'pending'], []]);

    await patch(receiver, { status: 'active' }).expect(200);
    await expect.poll(states).toEqual(['delivered', 'delivered']);
    expect(receiver.received.map(({ event }) => event.subject)).toEqual(sets);
  });

  it('strands nothing when it is paused and resumed while sets arrive', async () => {
    const receiver = await api.subscribe({ recipient });
    const subjects = await Promise.all([1, 2, 3, 4].map(() => api.newPatient()));
    for (let round = 0; round < 5; round++) {
      await patch(receiver, { status: 'paused' }).expect(200);
      await Promise.all(subjects.map((one) => api.accepted(...set(one, { to: recipient }))));
      await patch(receiver, { status: 'active' }).expect(200);
    }
    await expect.poll(states).toEqual(Array(20).fill('delivered'));
    expect(receiver.received).toHaveLength(20);
  });

  it('sends at once to a mended address, under the same secret', async () => {
    const subscription = await api.subscribe({ recipient, respond: busy });
    await send();
    await attempted();
    const mended = await receiverFor();
    const { body } = await patch(subscription, { channel: { url: mended.url } }).expect(200);
    expect(body).not.toHaveProperty('secret');
    const { headers, body: text, event } = await mended.next('document-set.registered');
    expect(new Webhook(subscription.secret).verify(text, headers)).toEqual(event);
  });

  it('keeps unseen headers through a change, but lets them follow to no other origin', async () => {
    const receiver = await api.subscribe({ recipient, headers: { 'X-Key': 'hush' } });
    const read = await api.read(at(receiver));
    const changed = {
      ...read,
      events: ['*'],
      channel: { ...read.channel, url: `${receiver.url}new` },
    };
    await api.json('put', at(receiver), changed).expect(200, changed);
    await send();
    expect(await receiver.next('document.registered')).toMatchObject({
      path: '/new',
      headers: { 'x-key': 'hush' },
    });

    const { url } = await receiverFor();
    const { body } = await patch(receiver, { channel: { url } }).expect(400);
    expect(body.errors).toMatchObject([{ field: 'channel.headers' }]);
    await patch(receiver, { channel: { url, headers: {} } }).expect(200);
  });

  it('takes a filter off with PUT, and refuses a bad change whole', async () => {
    const receiver = await api.subscribe({ recipient, source: 'urn:oid:2.999' });
    const before = await api.read(at(receiver));
    for (const fault of [
      { source: null },
      { patent: 'Patient/1' },
      { events: ['x'] },
      { status: 'off' },
      { channel: null },
    ])
      await patch(receiver, { status: 'paused', ...fault }).expect(400);
    await api.json('patch', at(receiver), []).expect(400);
    expect(await api.read(at(receiver))).toEqual(before);

    await send();
    await expect.poll(states).toEqual(['waiting']);
    await api.json('put', at(receiver), { ...before, source: undefined }).expect(200);
    await expect.poll(states).toEqual(['delivered']);
  });

  it('sends nobody what was queued for the recipient that it used to name', async () => {
    const subscription = await api.subscribe({ recipient, respond: busy });
    await send();
    await attempted();
    const stranger = await receiverFor();
    await patch(subscription, {
      recipient: someRecipient(),
      channel: { url: stranger.url },
    }).expect(200);
    await expect.poll(states).toEqual(['waiting']);
    expect(stranger.connections()).toBe(0);
  });

  it.each([
    ['a watcher’s events', () => ({ patient: subject.reference })],
    ['reports on a recipient', () => ({ recipient, events: ['delivery.*'] })],
  ])('sends nobody %s once it names another recipient', async (_, filters) => {
    const subscription = await api.subscribe({ ...filters(), respond: busy });
    const own = { subscription: subscription.id };
    await send();
    await attempted(own);
    const stranger = await receiverFor();
    const changes = { recipient: someRecipient(), channel: { url: stranger.url } };
    await patch(subscription, changes).expect(200);
    await expect.poll(() => states(own)).toEqual(['failed']);
    expect(stranger.connections()).toBe(0);
  });

  it('lets go, though it is paused, of what it no longer covers', async () => {
    const paused = await api.subscribe({ recipient, status: 'paused' });
    await send();
    await expect.poll(states).toEqual(['pending']);
    await patch(paused, { recipient: someRecipient() }).expect(200);
    await expect.poll(states).toEqual(['waiting']);
  });

  it('is not sent a queued event of a type that it has dropped', async () => {
    const receiver = await api.subscribe({
      recipient,
      status: 'paused',
      events: ['document-set.*', 'document.*'],
    });
    await send();
    await expect.poll(states).toEqual(['pending', 'pending']);
    await patch(receiver, { status: 'active', events: ['document-set.*'] }).expect(200);
    await expect.poll(states).toEqual(['delivered', 'failed']);
    expect(receiver.types()).toEqual(['document-set.registered']);
  });

  it('uses up none of the schedule on the attempts that changes bring forward', async () => {
    const subscription = await api.subscribe({ recipient, respond: busy });
    await send();
    for (let attempts = 1; attempts <= 8; attempts++) {
      await expect
        .poll(() => api.deliveries({ recipient }))
        .toMatchObject([{ state: 'pending', attempts: { length: attempts } }]);
      await patch(subscription, { status: 'active' }).expect(200);
    }
  });

  it('gives a deleted subscription’s deliveries back to their recipient, in order', async () => {
    const old = await api.subscribe({ recipient, respond: busy });
    const sets = [await send(), await send()];
    await attempted();
    await expect.poll(states).toEqual(['pending', 'pending']);

    await api.http('delete', at(old)).expect(204);
    await api.get(at(old)).expect(404);
    await api.http('delete', at(old)).expect(404);
    expect((await api.read(`/api/subscriptions?recipient=${recipient}`)).items).toEqual([]);
    await expect.poll(states).toEqual(['waiting', 'waiting']);

    const receiver = await api.subscribe({ recipient });
    await expect.poll(states).toEqual(['delivered', 'delivered']);
    expect(receiver.received.map(({ event }) => event.subject)).toEqual(sets);
    expect(old.received).toHaveLength(1);
  });

  it('fails a deleted watcher’s deliveries, saying why', async () => {
    const watcher = await api.subscribe({ patient: subject.reference, respond: busy });
    const own = { subscription: watcher.id };
    await send();
    await attempted(own);
    await api.http('delete', at(watcher)).expect(204);
    await expect
      .poll(() => api.deliveries(own))
      .toMatchObject([{ state: 'failed', reason: expect.stringContaining('deleted') }]);
    await api
      .http('post', `/api/deliveries/${(await api.deliveries(own))[0].id}/retry`)
      .expect(409);
  });

  it('signs with both secrets after a rotation, and with the new alone once the overlap ends', async () => {
    const receiver = await api.subscribe({ recipient, respond: answering(204) });
    const rotate = async (body) =>
      (await api.json('post', `${at(receiver)}/rotate-secret`, body).expect(200)).body.secret;
    const verifiedBy = async (...secrets) => {
      const count = receiver.received.length;
      await send();
      await expect.poll(() => receiver.received).toHaveLength(count + 1);
      const { body, headers } = receiver.received.at(-1);
      return secrets.map((secret) => {
        try {
          return Boolean(new Webhook(secret).verify(body, headers));
        } catch {
          return false;
        }
      });
    };

    const second = await rotate();
    expect(await verifiedBy(receiver.secret, second)).toEqual([true, true]);
    const third = await rotate({ overlapSeconds: 0 });
    expect(await verifiedBy(receiver.secret, second, third)).toEqual([false, false, true]);
    expect((await api.get(at(receiver))).text).not.toContain('whsec_');
    await api.json('post', `${at(receiver)}/rotate-secret`, { overlapSeconds: '1h' }).expect(400);
  });

  it('refuses e-mail on a server that has no mail server', async () => {
    const channel = { type: 'email', address: 'ward@example.org' };
    const { body } = await api
      .json('post', '/api/subscriptions', { events: ['*'], recipient, channel })
      .expect(400);
    expect(body.errors).toEqual([
      { field: 'channel.address', detail: expect.stringContaining('CARTULARY_SMTP_URL') },
    ]);
  });
});
