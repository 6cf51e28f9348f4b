import { once } from 'node:events';
import { beforeEach, expect, it } from 'vitest';
import { answering, idOf } from '../support/client.js';
import { entry, set, someRecipient, urn } from '../support/fixtures.js';
import { openStream } from '../support/stream.js';
import { bySearch, byTopic, subscribed } from '../support/subscriptions.js';
import { moveIdentifier } from './corrections.js';

export function notifications(site) {
  let own, other, recipient;
  beforeEach(async () => {
    recipient = someRecipient();
    [own, other] = await Promise.all([1, 2].map(() => site.newCase({ to: recipient })));
    await expect.poll(() => site.system.deliveries({ recipient })).toHaveLength(2);
  });

  const channel = { type: 'webhook', url: 'http://127.0.0.1:9/' };
  const subscribe = (api, fields) =>
    api.json('post', '/api/subscriptions', {
      events: ['document-set.*'],
      status: 'paused',
      channel,
      ...fields,
    });
  const deliveryOf = async ({ manifest }) =>
    `/api/deliveries/${(await site.system.deliveries({ manifest: idOf(manifest), recipient }))[0].id}`;

  /** The other's set is announced first, so whatever wrongly hears of it has by the time that it hears of its own. */
  async function submitForBoth() {
    const stream = await openStream(
      site.url,
      { patient: other.reference },
      undefined,
      site.system.token,
    );
    await site.system.accepted(...set(other));
    await expect.poll(() => stream.types()).toContain('document.registered');
    return site.system.accepted(...set(own));
  }

  it('refuses a patient’s token a subscription to another', async () => {
    for (const patient of [other.reference, `${other.identifier.system}|${other.identifier.value}`])
      await subscribe(own.api, { patient }).expect(403);
    const endpoint = channel.url;
    for (const resource of [
      bySearch(`DocumentReference?patient=${other.reference}`, { endpoint }),
      byTopic(
        'DocumentReference-PatientDependent',
        `DocumentReference?patient=${other.reference}`,
        { endpoint },
      ),
    ])
      await own.api.post('Subscription', resource).expect(403);

    const { body } = await subscribe(own.api).expect(201);
    expect(body.patient).toBe(own.reference);
    await own.api
      .json('patch', `/api/subscriptions/${body.id}`, { patient: other.reference })
      .expect(403);
  });

  it('tells a patient’s subscription of nobody else, however widely it asks', async () => {
    const plain = await own.api.subscribe({ events: ['document-set.*', 'document.*'] });
    const searching = await subscribed(
      own.api,
      bySearch('DocumentReference?status=current', { payload: 'application/fhir+json' }),
    );
    const topical = await subscribed(own.api, byTopic('DocumentReference-MultiPatient'));
    await expect.poll(topical.status).toBe('active');

    const [, document] = await submitForBoth();
    await expect
      .poll(() => [plain.received.length, searching.received.length, topical.events().length])
      .toEqual([2, 1, 1]);
    expect(plain.received.map(({ event }) => event.data.patient)).toEqual([
      own.reference,
      own.reference,
    ]);
    expect(searching.received[0].event.subject.reference).toBe(own.reference);
    expect(topical.events()).toEqual([{ number: 1, focus: document }]);
    for (const { id } of [plain, searching, topical])
      expect(await site.system.deliveries({ subscription: id, patient: other.reference })).toEqual(
        [],
      );
  });

  it('stops telling of an identifier once it is another patient’s', async () => {
    const { identifier } = own;
    const { id } = await own.api.subscribe({ patient: `${identifier.system}|${identifier.value}` });
    await moveIdentifier(site.system, own, other);
    await submitForBoth();
    expect(await site.system.deliveries({ subscription: id })).toEqual([]);
  });

  it('keeps a record from $events once it is another patient’s', async () => {
    const { path, status, events } = await subscribed(
      own.api,
      byTopic('DocumentReference-MultiPatient', undefined, { content: 'full-resource' }),
    );
    await expect.poll(status).toBe('active');
    await site.system.accepted(
      ...set({ identifier: own.identifier }, { documents: [{ description: 'Private' }] }),
    );
    await expect.poll(events).toHaveLength(1);
    expect((await own.api.get(`${path}/$events`)).text).toContain('Private');
    await moveIdentifier(site.system, own, other);
    expect((await own.api.get(`${path}/$events`).expect(200)).text).not.toContain('Private');
  });

  it('does not match a patient’s criteria against another patient, or tell of a device', async () => {
    const byAuthor = await subscribed(own.api, bySearch('DocumentReference?author.family=Case'));
    const plain = await own.api.subscribe({});
    await site.system.accepted(
      ...set({ type: 'Device', identifier: own.identifier }, { to: recipient }),
    );
    const by = ({ reference }) =>
      site.system.accepted(...set(own, { documents: [{ author: [{ reference }] }] }));
    const sets = [await by(other), await by(own)].map(([manifest]) => idOf(manifest));
    const told = async ({ id }) =>
      (await site.system.deliveries({ subscription: id })).map(({ manifest }) => manifest);
    await expect.poll(() => told(byAuthor)).toEqual([sets[1]]);
    await expect.poll(() => site.system.deliveries({ recipient })).toHaveLength(3);
    expect(await told(plain)).toEqual(sets);
  });

  it('refuses a subscription to what its maker may not read', async () => {
    const api = await site.as('user/Subscription.* user/DocumentManifest.read');
    const { body } = await subscribe(api, { patient: own.reference }).expect(201);
    await subscribe(api, { events: ['*'] }).expect(403);
    await api
      .json('patch', `/api/subscriptions/${body.id}`, { events: ['document.*'] })
      .expect(403);
    await api
      .post('Subscription', bySearch('DocumentReference?status=current', { endpoint: channel.url }))
      .expect(403);
    await subscribe(await site.as('user/*.read')).expect(403);
  });

  it('lets nobody take a recipient’s deliveries but the recipient, or a system', async () => {
    const identifier = { system: 'urn:x', value: urn() };
    const [fhirUser] = await site.system.accepted(
      entry({ resourceType: 'Practitioner', identifier: [identifier] }),
    );
    const api = await site.as('user/*.*', { fhirUser });
    await subscribe(api, { recipient }).expect(403);
    await api
      .post(
        'Subscription',
        bySearch(`DocumentManifest?recipient=${recipient}`, { endpoint: channel.url }),
      )
      .expect(403);
    await subscribe(api, { recipient, events: ['delivery.*'] }).expect(201);
    for (const name of [fhirUser, `urn:x|${identifier.value}`])
      await subscribe(api, { recipient: name }).expect(201);
    await subscribe(site.system, { recipient }).expect(201);
  });

  it('keeps a subscription from everyone but its maker and an operator', async () => {
    const maker = await site.as('system/*.*');
    const filter = `DocumentReference?patient=${own.reference}`;
    const { id, path, read } = await subscribed(
      maker,
      byTopic('DocumentReference-PatientDependent', filter),
    );
    const plain = `/api/subscriptions/${id}`;
    const resource = await read();
    for (const api of [site.system, own.api]) {
      for (const attempt of [
        ...[path, `${path}/$status`, `${path}/$events`, plain].map((url) => api.get(url)),
        ...[path, plain].map((url) => api.http('delete', url)),
        ...['rotate-secret', 'retry'].map((action) => api.json('post', `${plain}/${action}`)),
        api.put(path, { ...resource, status: 'off' }),
        api.json('patch', plain, { status: 'paused' }),
      ])
        await attempt.expect(403);
      expect((await api.read('/api/subscriptions')).items).toEqual([]);
      for (const url of ['Subscription', 'Subscription/$status'])
        expect((await api.read(url)).total).toBe(0);
    }
    expect(await maker.find('Subscription')).toEqual([path]);
    const operator = await site.as('system/Subscription.* cartulary/admin');
    expect(await operator.find(`Subscription?_id=${id}`)).toEqual([path]);
    await operator.get(`${path}/$events`).expect(403);
    await operator.http('delete', path).expect(204);
  });

  it('shows a patient’s token only that patient’s deliveries', async () => {
    for (const query of [{}, { recipient }, { state: 'waiting' }])
      expect((await own.api.deliveries(query)).map(({ patient }) => patient)).toEqual([
        own.reference,
      ]);
    expect(await own.api.deliveries({ manifest: idOf(other.manifest) })).toEqual([]);
    await own.api.get(`/api/deliveries?patient=${other.reference}`).expect(403);
    await own.api.get(await deliveryOf(own)).expect(200);
    await own.api.get(await deliveryOf(other)).expect(403);
    await own.api.json('post', `${await deliveryOf(other)}/retry`).expect(403);
  });

  it('lets only the recipient, or a system, acknowledge', async () => {
    const acknowledge = async (of, scope, claims) =>
      (await (await site.as(scope, claims)).json('post', `${await deliveryOf(of)}/acknowledge`))
        .status;
    const patient = idOf(own.reference);
    expect(await acknowledge(own, 'user/*.*')).toBe(403);
    expect(await acknowledge(own, 'user/*.*', { fhirUser: someRecipient() })).toBe(403);
    expect(await acknowledge(own, 'patient/*.*', { patient, fhirUser: own.reference })).toBe(403);
    expect(await acknowledge(own, 'system/*.read')).toBe(403);
    expect(await acknowledge(other, 'patient/*.*', { patient, fhirUser: recipient })).toBe(403);
    expect(await site.system.states({ recipient })).toEqual(['waiting', 'waiting']);

    expect(
      await acknowledge(own, 'user/*.read', { fhirUser: `${site.url}/fhir/${recipient}` }),
    ).toBe(200);
    expect(await acknowledge(other, 'system/*.write')).toBe(200);
    expect(await site.system.states({ recipient })).toEqual(['acknowledged', 'acknowledged']);
  });

  it('lets a sender retry, and not someone who merely reads', async () => {
    await site.system.subscribe({
      recipient,
      patient: own.reference,
      respond: answering(500, 500, 204),
    });
    const delivery = await deliveryOf(own);
    await expect.poll(async () => (await site.system.read(delivery)).state).toBe('failed');
    await (await site.as('user/*.read')).json('post', `${delivery}/retry`).expect(403);
    await (
      await site.as('user/DocumentManifest.crs')
    )
      .json('post', `${delivery}/retry`)
      .expect(200);
  });

  it('streams to a token only what it may read, in a replay too', async () => {
    const stream = await openStream(site.url, {}, '0', own.api.token);
    const sets = await site.as('user/DocumentManifest.rs');
    const narrow = await openStream(site.url, { patient: own.reference }, '0', sets.token);
    const [manifest, document] = await submitForBoth();
    await site.system.setStatus(manifest, 'superseded').expect(200);
    for (const { types } of [stream, narrow])
      await expect.poll(types).toContain('document-set.superseded');

    expect(new Set(stream.events.map(({ data }) => data.patient))).toEqual(
      new Set([own.reference]),
    );
    expect(stream.events.map(({ subject }) => subject)).toEqual(
      expect.arrayContaining([own.document, document]),
    );
    expect(narrow.types()).not.toContain('document.registered');
    await own.api.get(`/api/events?patient=${other.reference}`).expect(403);
    await sets.get('/api/events?events=document.*').expect(403);
  });

  it('ends a stream with its token, and limits how many a client has', async () => {
    const open = (token) => openStream(site.url, { patient: own.reference }, undefined, token);
    const [first] = [await open(own.api.token), await open(own.api.token)];
    const { body } = await own.api.get('/api/events').expect(429);
    expect(body.detail).toContain('CARTULARY_MAX_STREAMS');
    first.close();
    await expect.poll(async () => (await own.api.http('head', '/api/events')).status).toBe(200);

    const { response } = await open(
      await site.identity.sign({ exp: Math.ceil(Date.now() / 1000) + 3 }),
    );
    if (!response.readableEnded) await once(response, 'end');
    expect(response.complete).toBe(true);
  });
}
