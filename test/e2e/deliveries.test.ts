import { randomUUID } from 'node:crypto';
import { beforeEach, expect, it } from 'vitest';
import { answering, idOf, receiverFor } from '../support/client.js';
import { document, entry, relatesTo, set, someRecipient, urn } from '../support/fixtures.js';
import { intendedFor, submissionSet } from '../support/mhd.js';
import { onBothSetups } from '../support/setups.js';

onBothSetups('Deliveries', (api) => {
  let subject, recipient;
  beforeEach(async () => {
    subject = await api.newPatient();
    recipient = someRecipient();
  });

  const send = (fields) => api.accepted(...set(subject, { to: recipient, ...fields }));
  const states = (query = { recipient }) => api.states(query);
  const act = (action, id) => api.http('post', `/api/deliveries/${id}/${action}`);
  const staffId = () => ({ system: 'https://staff.example', value: randomUUID() });

  it('shows in an inbox what waits, and why, until it is acknowledged', async () => {
    const [reference] = await send();
    await send();
    await expect.poll(states).toEqual(['waiting', 'waiting']);
    const unread = { recipient, state: 'waiting,pending,delivered,failed' };
    const [first, second] = await api.deliveries(unread);
    expect(first).toMatchObject({
      patient: subject.reference,
      reason: expect.stringContaining('No subscription'),
      links: { manifest: `${api.url}/fhir/${reference}` },
    });

    const { body } = await act('acknowledge', first.id).expect(200);
    expect(body).toMatchObject({ state: 'acknowledged', acknowledged: expect.any(String) });
    expect(await api.deliveries(unread)).toEqual([second]);
    expect(await states({ patient: subject.reference })).toEqual(['acknowledged', 'waiting']);

    const receiver = await api.subscribe({ recipient });
    await expect.poll(states).toEqual(['acknowledged', 'delivered']);
    expect(receiver.received).toHaveLength(1);
  });

  it('tells the sender of an acknowledgement once, however often it is given', async () => {
    const source = urn();
    const sender = await api.subscribe({ events: ['delivery.*'], source });
    await api.subscribe({ recipient });
    await send({ source });
    const { event } = await sender.next('delivery.delivered');

    const answers = await Promise.all(
      [1, 2, 3, 4].map(() => act('acknowledge', event.data.delivery).expect(200)),
    );
    expect(new Set(answers.map(({ text }) => text)).size).toBe(1);
    await expect
      .poll(() => states({ subscription: sender.id }))
      .toEqual(Array(3).fill('delivered'));
    expect(sender.types()).toEqual([
      'delivery.pending',
      'delivery.delivered',
      'delivery.acknowledged',
    ]);
  });

  it.each([204, 500])(
    'keeps an acknowledgement given before the webhook answers %i',
    async (status) => {
      const respond = async (response, { headers }) => {
        await act('acknowledge', headers['cartulary-delivery']);
        response.writeHead(status).end();
      };
      const receiver = await api.subscribe({ recipient, respond });
      await send();
      await send();
      const ended = { state: 'acknowledged', attempts: [{ status }] };
      await expect.poll(() => api.deliveries({ recipient })).toMatchObject([ended, ended]);
      expect(receiver.received).toHaveLength(2);
    },
  );

  it('waits as Retry-After asks, and holds nothing behind what is acknowledged meanwhile', async () => {
    const statuses = [429, 204];
    const respond = (response) =>
      response.writeHead(statuses.shift(), { 'retry-after': '3600' }).end();
    await api.subscribe({ recipient, respond });
    await send();
    await send();
    await expect
      .poll(() => api.deliveries({ recipient }))
      .toMatchObject([{ attempts: [{ status: 429 }] }, { attempts: [] }]);
    const [{ id, attempts, nextAttempt }] = await api.deliveries({ recipient });
    expect(Date.parse(nextAttempt) - Date.parse(attempts[0].time)).toBeGreaterThanOrEqual(
      3_600_000,
    );

    await act('acknowledge', id).expect(200);
    await expect.poll(states).toEqual(['acknowledged', 'delivered']);
  });

  it('retries a failed delivery on a whole new schedule, with the same id and its old attempts', async () => {
    const receiver = await api.subscribe({
      recipient,
      respond: answering(...Array(6).fill(500), 204),
    });
    await send();
    await expect.poll(states).toEqual(['failed']);
    const [{ id }] = await api.deliveries({ recipient });

    const answers = await Promise.all([act('retry', id), act('retry', id)]);
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 409]);
    await expect.poll(states).toEqual(['delivered']);
    expect((await api.read(`/api/deliveries/${id}`)).attempts).toHaveLength(7);
    expect(new Set(receiver.received.map(({ event }) => event.id)).size).toBe(1);
    expect((await act('retry', id).expect(409)).body.detail).toContain('this one is delivered');
  });

  it('retries all of a subscription’s failed deliveries in order, and no other’s', async () => {
    const other = someRecipient();
    const receiver = await api.subscribe({
      recipient,
      respond: answering(...Array(8).fill(500), 204),
    });
    await api.subscribe({ recipient: other, respond: answering(500) });
    const sets = [(await send({ to: [recipient, other] }))[0], (await send())[0]];
    await expect.poll(states).toEqual(['failed', 'failed']);
    await expect.poll(() => states({ recipient: other })).toEqual(['failed']);

    await api.http('post', `/api/subscriptions/${receiver.id}/retry`).expect(200, { retried: 2 });
    await expect.poll(states).toEqual(['delivered', 'delivered']);
    expect(receiver.received.slice(8).map(({ event }) => event.subject)).toEqual(sets);
    expect(await api.deliveries({ recipient: other })).toMatchObject([{ attempts: { length: 4 } }]);
  });

  it('retries by the recipient’s new subscription if the old one is gone', async () => {
    const old = await api.subscribe({ recipient, respond: answering(500) });
    await send();
    await expect.poll(states).toEqual(['failed']);
    await api.http('delete', `/api/subscriptions/${old.id}`).expect(204);
    const receiver = await api.subscribe({ recipient });
    await act('retry', (await api.deliveries({ recipient }))[0].id).expect(200);
    await expect
      .poll(() => api.deliveries({ recipient }))
      .toMatchObject([{ state: 'delivered', subscription: receiver.id }]);
  });

  it.each(['acknowledge', 'retry'])('cannot %s what is not there', async (action) => {
    await act(action, 'none')
      .expect(404)
      .expect('Content-Type', /problem\+json/);
  });

  it('sends each of many deliveries once, whichever instance takes it', async () => {
    const respond = (response) => setTimeout(() => response.writeHead(204).end(), 150);
    const receiver = await api.subscribe({ recipient, respond });
    const subjects = await Promise.all([1, 2, 3].map(() => api.newPatient()));
    // The slow answers outlast a sweep of every instance.
    await Promise.all(
      subjects.flatMap((one) =>
        Array.from({ length: 16 }, () => api.accepted(...set(one, { to: recipient }))),
      ),
    );
    await expect.poll(states).toEqual(Array(48).fill('delivered'));
    expect(receiver.received).toHaveLength(48);
  });

  it('tells an intendedRecipient of a SubmissionSet', async () => {
    const receiver = await api.subscribe({ recipient });
    const member = entry(document(subject));
    const list = submissionSet(subject, [member]);
    list.extension.push(intendedFor(recipient));
    const [reference] = await api.accepted(entry(list), member);
    expect((await receiver.next('document-set.registered')).event.data.manifest).toBe(
      idOf(reference),
    );
    expect(await api.find(`List?intendedRecipient=${recipient}`)).toEqual([reference]);
  });

  it('moves what waits for a Patient to the survivor of a merge', async () => {
    const survivor = await api.newPatient();
    const receiver = await api.subscribe({
      recipient: survivor.reference,
      patient: survivor.reference,
    });
    const [reference] = await send({ to: subject.reference });
    await expect.poll(() => states({ manifest: idOf(reference) })).toEqual(['waiting']);

    const link = [{ type: 'replaced-by', other: { reference: survivor.reference } }];
    await api.patch(subject.reference, [{ op: 'add', path: '/link', value: link }]).expect(200);
    await expect.poll(() => states({ recipient: survivor.reference })).toEqual(['delivered']);
    expect(receiver.received[0].event.subject).toBe(reference);
  });

  it('tells a recipient who is registered only later, of the set and then of its correction', async () => {
    const identifier = staffId();
    const receiver = await api.subscribe({ recipient });
    const [reference, original] = await send({ recipient: [{ identifier }] });
    await api
      .put(recipient, {
        resourceType: 'Practitioner',
        id: idOf(recipient),
        identifier: [identifier],
      })
      .expect(201);
    await receiver.next('document-set.registered');
    await api.accepted(entry(document(subject, relatesTo('replaces', original))));
    await expect
      .poll(() => states({ manifest: idOf(reference) }))
      .toEqual(['delivered', 'delivered']);
  });

  it('tells of a set before its withdrawal, when one commit withdraws it and registers its recipient', async () => {
    const identifier = staffId();
    const receiver = await api.subscribe({ recipient });
    const [reference] = await send({ recipient: [{ identifier }] });
    await expect.poll(() => states({ manifest: idOf(reference) })).toEqual(['waiting']);
    const party = { resourceType: 'Practitioner', id: idOf(recipient), identifier: [identifier] };
    const withdrawn = { ...(await api.read(reference)), status: 'entered-in-error' };
    await api.accepted(
      entry(party, { method: 'PUT', url: recipient }),
      entry(withdrawn, { method: 'PUT', url: reference }),
    );
    await expect
      .poll(receiver.types)
      .toEqual(['document-set.registered', 'document-set.entered-in-error']);
  });

  it.each(['before', 'after'])(
    'sends nothing to whoever takes over a recipient’s identifier %s a withdrawal',
    async (when) => {
      const identifier = staffId();
      const party = { resourceType: 'Practitioner', identifier: [identifier] };
      await api.put(recipient, { ...party, id: idOf(recipient) }).expect(201);
      const [reference] = await send();
      await api.patch(recipient, [{ op: 'remove', path: '/identifier' }]).expect(200);
      const withdraw = () => api.setStatus(reference, 'entered-in-error').expect(200);
      if (when === 'after') await withdraw();
      await api.accepted(entry(party));
      if (when === 'before') await withdraw();

      const name = `${identifier.system}|${identifier.value}`;
      await expect.poll(states).toEqual(['waiting', 'waiting']);
      await expect.poll(() => states({ recipient: name })).toEqual([]);
      const successor = await api.subscribe({ recipient: name });
      const [own] = await send({ recipient: [{ identifier }] });
      await expect.poll(() => successor.received.map(({ event }) => event.subject)).toEqual([own]);
    },
  );

  it('tells a set’s many recipients once each, and its sender of every one', async () => {
    const to = Array.from({ length: 150 }, someRecipient);
    const receiver = await receiverFor();
    const channel = { type: 'webhook', url: receiver.url };
    const subscribe = (recipient) =>
      api.json('post', '/api/subscriptions', { events: ['document-set.*'], recipient, channel });
    await Promise.all(to.map(subscribe));
    const sender = await api.subscribe({
      patient: subject.reference,
      events: ['delivery.delivered'],
    });
    await send({ to });
    await expect
      .poll(() => sender.received.map(({ event }) => event.data.recipient).sort())
      .toEqual(to.toSorted());
    expect(receiver.received).toHaveLength(to.length);
  });

  it('leaves nothing waiting when a recipient’s registration races with a large set', async () => {
    const races = Array.from({ length: 4 }, async () => {
      const [identifier, to] = [staffId(), someRecipient()];
      await api.subscribe({ recipient: to });
      await api.accepted(
        ...set(await api.newPatient(), {
          recipient: [{ identifier }],
          documents: Array(40).fill({}),
        }),
      );
      await api.put(to, { resourceType: 'Practitioner', id: idOf(to), identifier: [identifier] });
      await expect.poll(() => states({ recipient: to })).toEqual(['delivered']);
    });
    await Promise.all(races);
  });

  it('does not hand what waits to a party of another type that gains the identifier', async () => {
    const identifier = staffId();
    await api.subscribe({ recipient: subject.reference });
    const [typed] = await send({ recipient: [{ type: 'Practitioner', identifier }] });
    const [untyped] = await send({ recipient: [{ identifier }] });
    await api
      .patch(subject.reference, [{ op: 'add', path: '/identifier/-', value: identifier }])
      .expect(200);
    await expect.poll(() => states({ manifest: idOf(untyped) })).toEqual(['delivered']);
    expect(await states({ manifest: idOf(typed) })).toEqual(['waiting']);
  });

  it('raises no event for a change that leaves the status alone', async () => {
    const watcher = await api.subscribe({
      events: ['document.*', 'document-set.*'],
      patient: subject.reference,
    });
    const [reference, member] = await send({ to: undefined });
    await api.patch(member, [{ op: 'add', path: '/description', value: 'Later' }]).expect(200);
    await api.setStatus(reference, 'superseded').expect(200);
    await watcher.next('document-set.superseded');
    expect(watcher.types()).toEqual([
      'document-set.registered',
      'document.registered',
      'document-set.superseded',
    ]);
  });
});
