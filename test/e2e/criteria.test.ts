import { randomUUID } from 'node:crypto';
import { Webhook } from 'standardwebhooks';
import { beforeEach, expect, it } from 'vitest';
import { answering, busy, idOf, problemsIn, receiverFor } from '../support/client.js';
import { document, entry, manifest, set, someRecipient, token } from '../support/fixtures.js';
import { concept } from '../support/mhd.js';
import { onBothSetups } from '../support/setups.js';
import { backport, bySearch, subscribed } from '../support/subscriptions.js';

const JSON_PAYLOAD = { payload: 'application/fhir+json' };

onBothSetups('FHIR Subscriptions by R4 criteria', (api) => {
  let subject, own;
  beforeEach(async () => {
    subject = await api.newPatient();
    own = `DocumentReference?patient=${subject.reference}`;
  });
  const store = async (fields, about = subject) =>
    (await api.accepted(entry(document(about, fields))))[0];

  it('posts an empty body with the headers asked for, and never shows their values', async () => {
    const hook = await subscribed(api, bySearch(own, { header: ['Authorization: Bearer hush'] }));
    expect(hook.created.headers.location).toBe(`${api.url}/fhir/${hook.path}`);
    expect(hook.created.body).toMatchObject({
      status: 'active',
      channel: { header: ['Authorization: ***'] },
    });
    await hook
      .update({ reason: 'Sent back as it was read' })
      .then(({ status }) => expect(status).toBe(200));
    await store();
    await expect
      .poll(() => hook.received)
      .toMatchObject([
        { method: 'POST', path: '/', body: '', headers: { authorization: 'Bearer hush' } },
      ]);

    for (const path of [hook.path, `Subscription?_id=${hook.id}`, `/api/subscriptions/${hook.id}`])
      expect((await api.get(path).expect(200)).text).not.toMatch(/hush|whsec_/);
    const { channel } = await hook.read();
    const moved = await hook.update({
      channel: { ...channel, endpoint: (await receiverFor()).url },
    });
    expect(problemsIn(moved)).toEqual([['value', 'Subscription.channel.header']]);
  });

  it('puts each new version that meets the criteria on the receiver, once, and signed', async () => {
    const hook = await subscribed(api, bySearch(`${own}&status=current,superseded`, JSON_PAYLOAD));
    const { secret } = (await api.http('post', `/api/subscriptions/${hook.id}/rotate-secret`)).body;
    const reference = await store();
    await api.accepted(entry(manifest(subject, [reference])));
    await api.patch(reference, [{ op: 'add', path: '/description', value: 'Later' }]).expect(200);
    await api.setStatus(reference, 'superseded').expect(200);
    await api.setStatus(reference, 'entered-in-error').expect(200);
    const last = await store();

    const versions = [1, 2, 3].map((version) => `${reference}/_history/${version}`);
    const expected = await Promise.all([...versions, last].map(api.read));
    await expect.poll(() => hook.received.map(({ event }) => event)).toEqual(expected);
    const [{ method, path, body, headers }] = hook.received;
    expect([method, path]).toEqual(['PUT', `/${reference}`]);
    expect(new Webhook(secret).verify(body, headers)).toEqual(expected[0]);
  });

  it('sends a set as a List, and in XML, to one who asks so', async () => {
    const criteria = `List?code=submissionset&patient=${api.url}/fhir/${subject.reference}`;
    const hook = await subscribed(api, bySearch(criteria, { payload: 'application/fhir+xml' }));
    const [reference] = await api.accepted(...set(subject));
    const list = `List/${idOf(reference)}`;
    const body = (await api.bytes(`${list}?_format=xml`)).body.toString();
    await expect.poll(() => hook.received).toMatchObject([{ path: `/${list}`, body }]);
  });

  it('notifies exactly what a search finds', async () => {
    const mark = randomUUID();
    const family = `Müller${mark}`;
    const staff = { system: 'https://staff.example', value: mark };
    const other = await api.newPatient();
    const twin = await api.newPatient({
      identifier: [{ system: 'urn:oid:2.999', value: mark }, subject.identifier],
    });
    const [doctor] = await api.accepted(
      entry({
        resourceType: 'Practitioner',
        identifier: [staff],
        name: [{ family, given: ['Ann'] }],
      }),
    );
    const [role] = await api.accepted(
      entry({ resourceType: 'PractitionerRole', practitioner: { reference: doctor } }),
    );
    const duplicate = await api.newPatient();
    const link = [{ type: 'replaced-by', other: { reference: other.reference } }];
    await api.patch(duplicate.reference, [{ op: 'add', path: '/link', value: link }]).expect(200);

    const queries = [
      `patient=${idOf(subject.reference)}`,
      `patient=${subject.reference},${other.reference}&type:not=a`,
      `subject:Patient=${idOf(duplicate.reference)}`,
      `patient.identifier=${token(subject.identifier)}`,
      `patient.identifier=${duplicate.identifier.value}`,
      `patient.identifier=urn:oid:2.999|`,
      `patient:identifier=${mark}-loose`,
      `author=${doctor}`,
      `author.family=muller${mark}`,
      `author.given=ann&author:missing=false`,
      `author.identifier=${token(staff)}`,
      `type=http://loinc.org|a&date=ge2024-03-01T10:00:00+02:00`,
      `description:contains=a\\,b`,
    ].map((query) => `DocumentReference?${query}&category=${mark}`);
    const hooks = await Promise.all(queries.map((query) => subscribed(api, bySearch(query))));

    const contained = (resource) => ({
      contained: [{ id: 'a', ...resource }],
      author: [{ reference: '#a' }],
    });
    const rows = [
      [
        subject,
        { type: concept('a'), date: '2024-03-01T08:00:00Z', author: [{ reference: doctor }] },
      ],
      [
        subject,
        { type: concept('a'), date: '2024-03-01T07:59:59Z', author: [{ identifier: staff }] },
      ],
      [twin, { description: 'Xa,by', author: [{ reference: role }] }],
      [
        { identifier: other.identifier },
        contained({ resourceType: 'Practitioner', name: [{ family }] }),
      ],
      [other, contained({ resourceType: 'PractitionerRole', practitioner: { identifier: staff } })],
      [{ identifier: { system: 'urn:oid:2.998', value: `${mark}-loose` } }, {}],
    ];
    for (const [about, fields] of rows)
      await store({ category: [concept(mark)], ...fields }, about);

    for (const [i, query] of queries.entries()) {
      const found = (await api.find(query)).map(idOf).sort();
      expect(found.length, query).toBeGreaterThan(0);
      expect(found.length, query).toBeLessThan(rows.length);
      const notified = async () =>
        (await api.deliveries({ subscription: hooks[i].id }))
          .map(({ document }) => document)
          .sort();
      await expect.poll(notified, { message: query }).toEqual(found);
    }
  });

  it('counts as telling the recipient whom it names, who waits for what it does not carry', async () => {
    const recipient = someRecipient();
    const hook = await subscribed(api, bySearch(`DocumentManifest?recipient=${recipient}`));
    const [, member] = await api.accepted(...set(subject, { to: recipient }));
    await api.setStatus(member, 'entered-in-error').expect(200);
    await expect
      .poll(() => api.deliveries({ recipient }))
      .toMatchObject([
        { state: 'delivered', subscription: hook.id },
        { state: 'waiting', event: 'document.entered-in-error' },
      ]);
  });

  it('counts as telling each of the recipients whom it names', async () => {
    const to = [someRecipient(), someRecipient()];
    await subscribed(api, bySearch(`DocumentManifest?recipient=${to.join()}`));
    const [reference] = await api.accepted(...set(subject, { to }));
    await expect
      .poll(() => api.deliveries({ manifest: idOf(reference) }))
      .toMatchObject(to.map((recipient) => ({ recipient, state: 'delivered' })));
  });

  it('takes a patient’s URL under any of loopback’s names, as a search does', async () => {
    const base = api.url.replace('127.0.0.1', 'localhost');
    const criteria = `DocumentReference?patient=${base}/fhir/${subject.reference}`;
    const hook = await subscribed(api, bySearch(criteria));
    const reference = await store();
    expect(await api.find(criteria)).toEqual([reference]);
    await expect.poll(() => hook.received).toHaveLength(1);
  });

  it('is not sent what was queued under criteria that it no longer has', async () => {
    const hook = await subscribed(api, bySearch(own, JSON_PAYLOAD), busy);
    await store();
    await expect.poll(hook.status).toBe('error');
    const [other, stranger] = [await api.newPatient(), await receiverFor()];
    const criteria = `DocumentReference?patient=${other.reference}`;
    const changed = await hook.update(
      bySearch(criteria, { ...JSON_PAYLOAD, endpoint: stranger.url }),
    );
    expect(changed.status, changed.text).toBe(200);
    await expect.poll(() => api.states({ subscription: hook.id })).toEqual(['failed']);
    expect(stranger.connections()).toBe(0);
  });

  it('is in error while its receiver fails, and active again after a success', async () => {
    const hook = await subscribed(api, bySearch(own), answering(500, 500, 500, 500, 200));
    await store();
    await expect.poll(() => api.states({ subscription: hook.id })).toEqual(['failed']);
    expect(await hook.read()).toMatchObject({
      status: 'error',
      error: 'The receiver answered 500.',
    });
    await api.http('post', `/api/subscriptions/${hook.id}/retry`).expect(200);
    await expect.poll(hook.status).toBe('active');
    expect(await hook.read()).not.toHaveProperty('error');
  });

  it('is told nothing while it is off, or once it is deleted', async () => {
    const [hook, witness] = [
      await subscribed(api, bySearch(own, JSON_PAYLOAD)),
      await subscribed(api, bySearch(own)),
    ];
    expect((await hook.update({ status: 'off' })).body.status).toBe('off');
    await store();
    expect((await hook.update({ status: 'requested' })).body.status).toBe('active');
    const reference = await store();
    await expect.poll(() => hook.received).toMatchObject([{ path: `/${reference}` }]);

    await api.json('patch', `/api/subscriptions/${hook.id}`, { status: 'paused' }).expect(409);
    await api.http('delete', hook.path).expect(204);
    await api.get(hook.path).expect(404);
    await store();
    await expect.poll(() => witness.received).toHaveLength(3);
    expect(await api.deliveries({ subscription: hook.id })).toHaveLength(1);
  });

  const endpoint = 'http://127.0.0.1:1/';
  it.each([
    ['criteria', 'cannot be searched by "patent"', { criteria: 'DocumentReference?patent=1' }],
    ['criteria', 'empty value', { criteria: 'DocumentReference?patient=' }],
    ['criteria', 'is not a date', { criteria: 'DocumentReference?date=soon' }],
    ['criteria', 'selects nothing', { criteria: 'DocumentReference?_count=1' }],
    ['criteria', 'cannot be followed', { criteria: 'DocumentReference?patient.birthdate=2000' }],
    ['criteria', 'cannot be followed', { criteria: 'DocumentManifest?item.identifier=1' }],
    ['criteria', 'is neither', { criteria: 'Observation?code=1' }],
    ['criteria', 'code=submissionset', { criteria: 'List?patient=1' }],
    ['criteria', 'no topic', { criteria: 'https://example.org/topics/1' }],
    [
      'criteria',
      'need a topic',
      { _criteria: { extension: [backport('filter-criteria', { valueString: 'type=1' })] } },
    ],
    [
      'criteria',
      'needs a value',
      { criteria: undefined, _criteria: { extension: [backport('x', { valueString: '1' })] } },
    ],
    ['status', 'Only the server', { status: 'error' }],
    ['end', 'future', { end: '2020-01-01T00:00:00Z' }],
    ['reason', 'required', { reason: undefined }],
    ['channel.type', 'rest-hook or email', { channel: { type: 'websocket' } }],
    ['channel.endpoint', 'http or https', { channel: { type: 'rest-hook' } }],
    [
      'channel.endpoint',
      'WEBHOOK_ALLOW',
      { channel: { type: 'rest-hook', endpoint: 'http://127.0.0.2:1/' } },
    ],
    [
      'channel.endpoint',
      'SMTP_URL',
      { channel: { type: 'email', endpoint: 'mailto:a@example.org' } },
    ],
    [
      'channel.payload',
      'fhir+json',
      { channel: { type: 'rest-hook', endpoint, payload: 'text/html' } },
    ],
    [
      'channel.payload',
      'R4 alone',
      {
        channel: { type: 'rest-hook', endpoint, payload: 'application/fhir+json; fhirVersion=3.0' },
      },
    ],
    [
      'channel.header',
      'Name: value',
      { channel: { type: 'rest-hook', endpoint, header: ['Bearer hush'] } },
    ],
    [
      'channel.header',
      'Name: value',
      { channel: { type: 'rest-hook', endpoint, header: ['A: hush\nB: c'] } },
    ],
  ])('refuses a bad %s: %s', async (element, reason, fault) => {
    const response = await api.post(
      'Subscription',
      bySearch('DocumentReference?_id=none', { endpoint }, fault),
    );
    expect(problemsIn(response)).toEqual([[expect.any(String), `Subscription.${element}`]]);
    expect(response.body.issue[0].diagnostics).toContain(reason);
    expect(response.text).not.toContain('hush');
  });

  it('leaves $validate to the repository', async () => {
    const { body } = await api
      .post('Subscription/$validate', bySearch(own, {}, { reason: undefined }))
      .expect(200);
    expect(body.issue).toMatchObject([{ expression: ['Subscription.reason'] }]);
  });
});
