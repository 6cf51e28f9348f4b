import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll, beforeEach, expect, it } from 'vitest';
import { clientFor, idOf, problemsIn, receiverFor } from '../support/client.js';
import { entry, set, someRecipient } from '../support/fixtures.js';
import { logOf } from '../support/inspect.js';
import { onOwnSetups } from '../support/setups.js';
import { startMailServer } from '../support/smtp.js';
import { bySearch } from '../support/subscriptions.js';

onOwnSetups('E-mail', (start) => {
  let smtp, deployment, api, subject, address, telecom;
  beforeAll(async () => {
    smtp = await startMailServer();
    deployment = await start({
      settings: {
        SMTP_URL: smtp.url,
        MAIL_FROM: 'The exchange <exchange@example.org>',
        MAIL_ALLOW: 'example.org',
        RETRY_SCHEDULE: '100ms,100ms',
        WEBHOOK_TIMEOUT: '4s',
        WEBHOOK_PRIVATE: 'refuse',
      },
    });
    api = clientFor(deployment.url);
  });
  afterAll(() => Promise.all([deployment?.stop(), smtp?.stop()]));
  beforeEach(async () => {
    subject = await api.newPatient({ name: [{ family: 'Okafor' }] });
    address = `${randomUUID()}@example.org`;
    telecom = [{ system: 'email', value: address }];
  });

  const send = async (fields) => (await api.accepted(...set(subject, fields)))[0];
  const sendByAddress = (value) =>
    send({
      contained: [
        { resourceType: 'Practitioner', id: 'gp', telecom: [{ system: 'email', value }] },
      ],
      to: '#gp',
    });
  const deliveriesOf = (reference) => () => api.deliveries({ manifest: idOf(reference) });
  const mail = (to = address) => smtp.mailTo(to);
  const subscribe = (fields) =>
    api.json('post', '/api/subscriptions', { events: ['document-set.*'], ...fields });

  it('tells a recipient with no subscription at their telecom, with links and no patient data', async () => {
    const [doctor] = await api.accepted(entry({ resourceType: 'Practitioner', telecom }));
    const reference = await send({ to: doctor, description: 'Pneumonia' });
    await api.setStatus(reference, 'entered-in-error').expect(200);
    const sent = {
      state: 'delivered',
      recipient: doctor,
      address,
      subscription: null,
      attempts: [{ status: 250 }],
    };
    await expect.poll(deliveriesOf(reference)).toMatchObject([sent, sent]);

    const [first, correction] = mail();
    expect(first).toMatchObject({
      subject: 'Documents are waiting for you',
      envelope: [address],
      from: { value: [{ address: 'exchange@example.org' }] },
    });
    expect(first.text).toContain(`${api.url}/fhir/${reference}`);
    expect(correction.subject).toContain('withdrawn');
    for (const { raw, text } of mail())
      for (const secret of [
        'Okafor',
        'Pneumonia',
        idOf(subject.reference),
        subject.identifier.value,
      ])
        expect(raw + text).not.toContain(secret);
  });

  it('leaves waiting, and says why, a recipient whose address MAIL_ALLOW does not cover', async () => {
    const reference = await sendByAddress('gp@example.net');
    await expect
      .poll(deliveriesOf(reference))
      .toMatchObject([
        { state: 'waiting', reason: expect.stringContaining('may not send e-mail') },
      ]);
    expect(mail('gp@example.net')).toEqual([]);
  });

  it('sends what waits once its recipient is given an address', async () => {
    const recipient = someRecipient();
    const reference = await send({ to: recipient });
    await expect.poll(deliveriesOf(reference)).toMatchObject([{ state: 'waiting' }]);
    await api
      .put(recipient, { resourceType: 'Practitioner', id: idOf(recipient), telecom })
      .expect(201);
    await expect.poll(deliveriesOf(reference)).toMatchObject([{ state: 'delivered', address }]);
  });

  it('sends a correction, and a retry, to the address that a recipient has by then', async () => {
    const former = `former-${address}`;
    smtp.replies.set(former, [550]);
    const party = {
      resourceType: 'Practitioner',
      telecom: [{ system: 'email', value: former, rank: 1 }],
    };
    const [recipient] = await api.accepted(entry(party));
    const reference = await send({ to: recipient });
    const deliveries = deliveriesOf(reference);
    await expect.poll(deliveries).toMatchObject([{ state: 'failed', address: former }]);

    await api.put(recipient, { ...party, id: idOf(recipient), telecom }).expect(200);
    await api.setStatus(reference, 'entered-in-error').expect(200);
    await expect.poll(deliveries).toMatchObject([{}, { state: 'delivered', address }]);
    await api.http('post', `/api/deliveries/${(await deliveries())[0].id}/retry`).expect(200);
    await expect.poll(deliveries).toMatchObject(Array(2).fill({ state: 'delivered', address }));
    expect(mail(former)).toEqual([]);
  });

  it('prefers a subscription to the telecom, and falls back once that is deleted', async () => {
    const [recipient] = await api.accepted(entry({ resourceType: 'Practitioner', telecom }));
    const ward = `ward-${address}`;
    const { body } = await subscribe({
      recipient,
      channel: { type: 'email', address: ward },
    }).expect(201);
    expect(body).not.toHaveProperty('secret');
    await send({ to: recipient });
    await expect.poll(() => api.states({ recipient })).toEqual(['delivered']);
    expect([mail(ward).length, mail().length]).toEqual([1, 0]);

    await api.json('patch', `/api/subscriptions/${body.id}`, { status: 'paused' }).expect(200);
    await send({ to: recipient });
    await api.http('delete', `/api/subscriptions/${body.id}`).expect(204);
    await expect.poll(() => api.states({ recipient })).toEqual(['delivered', 'delivered']);
    expect([mail(ward).length, mail().length]).toEqual([1, 1]);
  });

  it('tries again after a passing refusal, and fails at once on a lasting one until retried', async () => {
    smtp.replies.set(address, [451, 550]);
    const deliveries = deliveriesOf(await sendByAddress(address));
    await expect.poll(deliveries).toMatchObject([
      {
        state: 'failed',
        attempts: [{ status: 451 }, { status: 550, error: 'The mail server answered 550.' }],
      },
    ]);
    await api.http('post', `/api/deliveries/${(await deliveries())[0].id}/retry`).expect(200);
    await expect.poll(deliveries).toMatchObject([{ state: 'delivered' }]);
    expect(mail()).toHaveLength(1);
  });

  it('gives up on a silence, which holds up no other address', async () => {
    smtp.replies.set(address, ['silence']);
    const slow = deliveriesOf(await sendByAddress(address));
    await expect
      .poll(deliveriesOf(await sendByAddress(`other-${address}`)))
      .toMatchObject([{ state: 'delivered' }]);
    expect(await slow()).toMatchObject([{ attempts: [] }]);
    await expect
      .poll(slow)
      .toMatchObject([
        { attempts: [{ error: 'The mail server did not answer in time.' }, { succeeded: true }] },
      ]);
  });

  it('serves a FHIR Subscription, with its header as the subject', async () => {
    const channel = { type: 'email', endpoint: `mailto:${address}`, header: ['Für Station 3'] };
    const criteria = `DocumentReference?patient=${subject.reference}`;
    const { body } = await api.post('Subscription', bySearch(criteria, channel)).expect(201);
    await api.put(`Subscription/${body.id}`, body).expect(200);
    const [, member] = await api.accepted(...set(subject));
    await expect
      .poll(() => mail())
      .toMatchObject([{ subject: 'Für Station 3', text: expect.stringContaining(member) }]);

    const faults = {
      payload: 'application/fhir+json',
      header: ['A\nBcc: x@example.net'],
      endpoint: 'mailto:x@example.net',
    };
    for (const [element, value] of Object.entries(faults)) {
      const refusal = await api.post(
        'Subscription',
        bySearch(criteria, { ...channel, [element]: value }),
      );
      expect(problemsIn(refusal)).toEqual([
        [expect.any(String), `Subscription.channel.${element}`],
      ]);
    }
  });

  it.each(['x@example.net', 'a@example.org, b@example.net', 7])(
    'refuses to subscribe %j',
    async (given) => {
      const { body } = await subscribe({ channel: { type: 'email', address: given } }).expect(400);
      expect(body.errors).toMatchObject([{ field: 'channel.address' }]);
    },
  );

  it('refuses a webhook on loopback, by its address or by a name, when private ones are refused', async () => {
    const [recipient, receiver] = [someRecipient(), await receiverFor()];
    const { body } = await subscribe({
      recipient,
      channel: { type: 'webhook', url: receiver.url },
    }).expect(400);
    expect(body.detail).toContain('is not public');

    const url = receiver.url.replace('127.0.0.1', 'localhost');
    await subscribe({ recipient, channel: { type: 'webhook', url } }).expect(201);
    await expect
      .poll(deliveriesOf(await send({ to: recipient })))
      .toMatchObject([{ state: 'failed' }]);
    expect((await api.deliveries({ recipient }))[0].attempts[0].error).toContain('is not public');
    expect(receiver.connections()).toBe(0);
  });

  it('logs no address and no password', () => {
    expect(logOf(deployment).filter((line) => /@example|hush/.test(line))).toEqual([]);
  });
});
