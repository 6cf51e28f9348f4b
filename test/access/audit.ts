import { randomUUID } from 'node:crypto';
import { beforeEach, expect, it } from 'vitest';
import { structureProblems } from '#fhir';
import { idOf } from '../support/client.js';
import {
  document,
  entry,
  relatesTo,
  set,
  someRecipient,
  token,
  transaction,
} from '../support/fixtures.js';

/** An event in a line: its subtypes, its outcome, and what it was about. */
function summary({ subtype, outcome, entity }) {
  const about = entity.find(({ type, what }) => type.code === '2' && what)?.what;
  return [
    ...subtype.map(({ code }) => code),
    outcome,
    about?.reference ?? about?.identifier.value ?? [],
  ]
    .flat()
    .join(' ');
}

const patientIn = ({ entity }) => entity.find(({ role }) => role?.code === '1')?.what.reference;

export function audit(site) {
  let own, user, api;
  beforeEach(async () => {
    own = await site.newCase();
    user = {
      sub: randomUUID(),
      client_id: 'ward-app',
      name: 'Dr Lee',
      fhirUser: someRecipient(),
      jti: 'token-1',
    };
    api = await site.as('user/*.*', user);
  });

  async function events(query) {
    const { entry: entries = [] } = await (
      await site.as('system/AuditEvent.rs')
    ).read(`AuditEvent?_sort=date&${query}`);
    const found = entries.map(({ resource }) => resource);
    expect(found.flatMap((event) => structureProblems(event))).toEqual([]);
    return found;
  }
  const ofUser = async () => (await events(`agent=${user.fhirUser}`)).map(summary).sort();

  it('has a submission’s record as soon as it is answered, as MHD defines it', async () => {
    const response = await api
      .submit(...set(own))
      .set('X-Correlation-Id', 'visit-1')
      .set('X-Forwarded-For', '192.0.2.7');
    const [manifest, member] = response.body.entry.map(({ response }) =>
      response.location.replace(/\/_history.*/, ''),
    );
    const [event, ...more] = await events(`agent=${user.fhirUser}`);
    expect(more).toEqual([]);
    const server = { identifier: { value: site.url } };
    expect(event).toMatchObject({
      type: { code: '110107' },
      subtype: [{ code: 'transaction' }, { system: 'urn:ihe:event-type-code', code: 'ITI-65' }],
      action: 'C',
      outcome: '0',
      agent: [
        {
          type: { coding: [{ code: '110153' }] },
          who: { identifier: { value: 'ward-app' } },
          network: { address: '192.0.2.7' },
        },
        { type: { coding: [{ code: '110152' }] }, who: server },
        {
          who: {
            reference: user.fhirUser,
            identifier: { system: site.identity.issuer, value: user.sub },
            display: 'Dr Lee',
          },
          requestor: true,
          policy: ['token-1'],
        },
      ],
      source: { observer: server },
      entity: [
        { what: { reference: own.reference }, type: { code: '1' }, role: { code: '1' } },
        {
          what: { reference: `List/${idOf(manifest)}` },
          type: { code: '2' },
          role: { code: '20' },
        },
        { what: { reference: member } },
        { what: { identifier: { value: 'visit-1' } }, type: { code: 'XrequestId' } },
      ],
    });
    expect(await site.system.read(`AuditEvent/${event.id}`)).toEqual(event);
  });

  it('has each change of status with its write, those that follow from it included', async () => {
    const { body } = await api.post(
      'DocumentReference',
      document(own, relatesTo('replaces', own.document)),
    );
    await api.setStatus(own.manifest, 'entered-in-error').expect(200);
    await api.setStatus(own.manifest, 'current').expect(400);
    const found = await events(`agent=${user.fhirUser}&patient=${own.reference}`);
    const status = ({ entity }) =>
      entity.flatMap(({ detail = [] }) => detail.map(({ valueString }) => valueString));
    expect(found.map((event) => [summary(event), ...status(event)].join(' '))).toEqual([
      `create ITI-105 0 DocumentReference/${body.id}`,
      `update 0 ${own.document} superseded`,
      `patch 0 ${own.manifest} entered-in-error`,
      `update 0 ${own.document} entered-in-error`,
      `patch 4 ${own.manifest}`,
    ]);
  });

  it('has each search, read and retrieval, with its patient', async () => {
    await api.read(
      `DocumentReference?patient.identifier=${token(own.identifier)}&_elements=status`,
    );
    await api.post(
      '/fhir/stu3/List/_search',
      `patient=${own.reference}&title=none`,
      'application/x-www-form-urlencoded',
    );
    for (const path of [
      own.document,
      `${own.manifest}/_history/1`,
      `${own.reference}/_history`,
      own.binary,
    ])
      await api.get(path).expect(200);
    await expect
      .poll(ofUser)
      .toEqual([
        `history-instance 0 ${own.reference}`,
        `read 0 ${own.document}`,
        `read ITI-68 0 ${own.binary}`,
        'search-type ITI-66 0',
        'search-type ITI-67 0',
        `vread 0 ${own.manifest}`,
      ]);
    const found = await events(`agent=${user.fhirUser}`);
    expect(new Set(found.map(patientIn))).toEqual(new Set([own.reference]));
    const { query } = found[1].entity.find(({ role }) => role?.code === '24');
    expect(Buffer.from(query, 'base64').toString()).toMatch(
      /^POST \/fhir\/stu3\/List\/_search\?patient=.*title=none$/,
    );
    // Who has seen a document includes whoever fetched its bytes.
    expect(await events(`entity=${own.document}&agent=${user.fhirUser}`)).toHaveLength(2);
  });

  it('has the reads inside a batch, and an upload', async () => {
    const gets = [own.document, own.binary, `DocumentManifest?patient=${own.reference}`];
    const entries = gets.map((url) => ({ request: { method: 'GET', url } }));
    await api.post('/fhir', { ...transaction(entries), type: 'batch' }).expect(200);
    const { body } = await api.post('Binary', 'hello', 'text/plain').expect(201);
    await expect
      .poll(ofUser)
      .toEqual([
        `create 0 Binary/${body.id}`,
        `read 0 ${own.document}`,
        `read ITI-68 0 ${own.binary}`,
        'search-type ITI-66 0',
      ]);
  });

  it('has a line for each patient that a search shows, and shows a patient only theirs', async () => {
    const other = await site.newCase();
    await api.read(`DocumentReference?_id=${idOf(own.document)},${idOf(other.document)}`);
    await expect
      .poll(async () => (await events(`agent=${user.fhirUser}`)).map(patientIn).sort())
      .toEqual([own.reference, other.reference].sort());

    const trail = await own.api.read('AuditEvent');
    expect(trail.entry.map(({ resource }) => summary(resource))).toContain('search-type ITI-67 0');
    expect(JSON.stringify(trail)).not.toMatch(
      new RegExp(`${idOf(other.reference)}|${idOf(other.document)}`),
    );
    const [theirs] = await events(`patient=${other.reference}`);
    await own.api.get(`AuditEvent/${theirs.id}`).expect(403);
    await own.api.get(`AuditEvent?patient=${other.reference}`).expect(403);
    await (await site.as('user/DocumentReference.*')).get('AuditEvent').expect(403);
  });

  it('has each change to a subscription, and an acknowledgement', async () => {
    const { id } = await api.subscribe({
      patient: own.reference,
      events: ['document.entered-in-error'],
    });
    await api.json('patch', `/api/subscriptions/${id}`, { status: 'paused' }).expect(200);
    await api.http('delete', `/api/subscriptions/${id}`).expect(204);
    await site.system.accepted(...set(own, { to: user.fhirUser }));
    await expect.poll(() => site.system.deliveries({ recipient: user.fhirUser })).toHaveLength(1);
    const [delivery] = await site.system.deliveries({ recipient: user.fhirUser });
    await api.json('post', `/api/deliveries/${delivery.id}/acknowledge`).expect(200);
    await expect
      .poll(async () =>
        (await events(`agent=${user.fhirUser}&patient=${own.reference}`)).map(summary),
      )
      .toEqual([
        ...['create', 'patch', 'delete'].map((code) => `${code} ITI-110 0 Subscription/${id}`),
        `update 0 delivery:${delivery.id}`,
      ]);
  });

  it('has each refusal of access, under the patient who was asked for', async () => {
    const stranger = await site.as('patient/*.*', { ...user, patient: 'someone' });
    await stranger.get(own.binary).expect(403);
    await stranger.get(`DocumentReference?patient=${own.reference}`).expect(403);
    await stranger.submit(...set(own)).expect(403);
    await site.anonymous.get(`${own.document}?access_token=${api.token}`).expect(401);
    const refusals = () => events(`patient=${own.reference}&outcome=4`);
    await expect
      .poll(async () => (await refusals()).map(summary))
      .toEqual([
        `read ITI-68 4 ${own.binary}`,
        'search-type ITI-67 4',
        'transaction ITI-65 4',
        `read 4 ${own.document}`,
      ]);
    const found = await refusals();
    expect(found.map(({ agent }) => agent[2]?.altId)).toEqual([
      user.sub,
      user.sub,
      user.sub,
      undefined,
    ]);
    expect(found.at(-1).outcomeDesc).toBe('Access denied: HTTP 401');
    expect(JSON.stringify(found)).not.toContain(api.token.slice(-20));
  });

  it('has what a refused bundle tried to read, a refused update, and a dry run', async () => {
    const get = (url) => ({ request: { method: 'GET', url } });
    const stranger = await site.as('patient/*.*', { ...user, patient: 'someone' });
    await stranger.submit(get(own.document), get(`List?patient=${own.reference}`)).expect(403);
    const stored = await site.system.read(own.document);
    await api.put(own.document, { ...stored, masterIdentifier: undefined }).expect(400);
    await api.post('DocumentReference/$validate?mode=create', document(own)).expect(200);
    expect((await events(`agent=${user.fhirUser}&patient=${own.reference}`)).map(summary)).toEqual([
      `read 4 ${own.document}`,
      'search-type ITI-66 4',
      `update 4 ${own.document}`,
      'operation 0',
    ]);
    // The stranger may be another patient.
    expect((await own.api.read(`AuditEvent?agent=${user.fhirUser}`)).total).toBe(2);
  });

  it('has each time that a receipt gives a record out again, which takes the scope again', async () => {
    const ask = (client) =>
      client.submit({ request: { method: 'GET', url: own.document } }).set('Idempotency-Key', 'k');
    const search = (client) =>
      client
        .submit({ request: { method: 'GET', url: `DocumentReference?patient=${own.reference}` } })
        .set('Idempotency-Key', 's');
    const receipt = (await search(api).set('Prefer', 'respond-async').expect(202)).headers[
      'content-location'
    ];
    await expect.poll(async () => (await api.read(receipt)).state).toBe('accepted');
    await ask(api).expect(200);
    const lapsed = await site.as('user/Practitioner.r', user);
    for (const attempt of [search(lapsed), ask(lapsed), lapsed.get(receipt)])
      await attempt.expect(403);
    await search(api).expect(200);
    const repeats = async () =>
      (await events(`agent=${user.fhirUser}&patient=${own.reference}&outcome=0`))
        .map(summary)
        .filter((line) => line.includes('submission:'));
    await expect.poll(repeats).toEqual(Array(2).fill(`read 0 submission:${idOf(receipt)}`));
  });

  it('does not let a patient bring another’s record into their own trail', async () => {
    const other = await site.newCase();
    await own.api.get(`${other.binary}?patient=${own.reference}`).expect(403);
    await expect
      .poll(async () => (await events(`entity=${other.binary}`)).map(patientIn))
      .toEqual([other.reference]);
  });

  it('is searched by patient, agent, date and subtype, and paged', async () => {
    for (let i = 0; i < 3; i++) await api.accepted(entry(document({ identifier: own.identifier })));
    const mine = `agent.identifier=${token({ system: site.identity.issuer, value: user.sub })}`;
    const [first, second] = await events(mine);
    const counts = {
      [`patient=${idOf(own.reference)}`]: 3,
      [`patient.identifier=${token(own.identifier)}`]: 3,
      [`patient.identifier=${own.identifier.value}`]: 3,
      'patient=nobody': 0,
      'agent=ward-app&agent-name=dr': 3,
      'agent:identifier=urn:other|ward-app': 0,
      'subtype=urn:ihe:event-type-code|ITI-65&type=110107&action=C&outcome=0': 3,
      'subtype=ITI-67,ITI-68': 0,
      'subtype=urn:other|ITI-65': 0,
      [`date=${first.recorded}`]: 1,
      [`date=ge${second.recorded}&date=le2999`]: 2,
      [`date=lt${first.recorded}`]: 0,
      'date=2001': 0,
    };
    for (const [query, count] of Object.entries(counts))
      expect((await site.system.read(`AuditEvent?${mine}&${query}`)).total, query).toBe(count);

    const page = await site.system.read(`AuditEvent?${mine}&_count=2`);
    expect(await site.system.find(page.link[1].url)).toEqual([`AuditEvent/${first.id}`]);
    await site.system.get('AuditEvent?patinet=7').expect(400);
  });

  it('keeps a token’s text as text, and can be read in XML', async () => {
    const odd = await site.as('user/*.*', { ...user, name: '<b>\u0001"Lee"\n</b>', jti: 'a b' });
    await odd.accepted(...set(own));
    await odd.read('DocumentReference?patient.identifier=a%20b|c,urn:x|%20');
    await expect.poll(ofUser).toHaveLength(3);
    expect((await events(`agent=${user.fhirUser}`))[0].agent[2].name).toBe(
      '<b>\uFFFD"Lee"\uFFFD</b>',
    );
    const { body } = await site.system
      .bytes(`AuditEvent?agent=${user.fhirUser}&_format=xml`)
      .expect(200);
    expect(body.toString()).toContain('&lt;b');
  });

  it('can be written by no client, and records its own use', async () => {
    const [event] = await events(`patient=${own.reference}`);
    const path = `AuditEvent/${event.id}`;
    await api.post('AuditEvent', event).expect(405);
    await api.put(path, event).expect(405);
    await api.patch(path, [{ op: 'remove', path: '/agent' }]).expect(405);
    await api.http('delete', path).expect(405);
    await api.submit(entry(event, { method: 'PUT', url: path })).expect(400);
    expect(await api.read(path)).toEqual(event);
    await expect.poll(ofUser).toContain(`read ITI-81 0 ${path}`);
  });
}
