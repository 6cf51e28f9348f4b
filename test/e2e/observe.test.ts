import { randomUUID } from 'node:crypto';
import { expect, inject, it } from 'vitest';
import { clientFor, idOf } from '../support/client.js';
import { document, entry, set, someRecipient } from '../support/fixtures.js';
import { logOf, tail } from '../support/inspect.js';
import { onBothSetups } from '../support/setups.js';

onBothSetups('Operating', (api, deployment) => {
  it('every process answers health and metrics', async () => {
    const { reference } = await api.newPatient();
    await api.read(reference);
    let all = '';
    for (const port of deployment.ports) {
      const own = clientFor(`http://127.0.0.1:${port}`);
      await own.get('/health/live').expect(200);
      expect(await own.read('/health/ready')).toMatchObject({
        status: 'up',
        checks: { bus: 'up' },
      });
      const { text } = await own
        .get('/metrics')
        .expect(200)
        .expect('Content-Type', /^text\/plain/);
      expect(text).toMatch(/^cartulary_outbox_age_seconds\{service="\w+"\} \d/m);
      all += text;
    }
    expect(all).toMatch(/^cartulary_submissions_total\{state="accepted"\} [1-9]/m);
    expect(all).toContain('route="/fhir/:type/:id"');
    expect(all).not.toContain(idOf(reference));
  });

  it('one correlation id follows a submission through all three services to the webhook', async () => {
    const [recipient, correlationId] = [someRecipient(), randomUUID()];
    const receiver = await api.subscribe({ recipient });
    await api
      .submit(...set(await api.newPatient(), { to: recipient }))
      .set('X-Correlation-Id', correlationId)
      .expect('X-Correlation-Id', correlationId);

    expect(
      (await receiver.next('document-set.registered')).headers['cartulary-correlation-id'],
    ).toBe(correlationId);
    const steps = () =>
      logOf(deployment)
        .map((line) => JSON.parse(line))
        .filter((line) => line.correlationId === correlationId)
        .map(({ service, msg }) => `${service}: ${msg}`);
    await expect
      .poll(steps)
      .toEqual(
        expect.arrayContaining([
          'repository: Submission queued',
          'registry: Submission accepted',
          'notification: Event handled',
          'notification: Delivery attempted',
        ]),
      );
  });

  it('nothing about a patient, and no secret, is logged', async () => {
    const mark = `private-${randomUUID()}`;
    const identifier = [{ system: 'https://hospital.example/mrn', value: mark }];
    await api
      .put(`Patient/${mark}`, {
        resourceType: 'Patient',
        id: mark,
        identifier,
        name: [{ family: mark }],
      })
      .expect(201);
    const subject = { reference: `Patient/${mark}` };
    const receiver = await api.subscribe({
      patient: subject.reference,
      headers: { 'X-Key': mark },
      respond: (response) => response.writeHead(500).end(mark),
    });
    await api.accepted(
      ...set(subject, { description: mark, documents: [{ bytes: Buffer.from(mark) }] }),
    );
    await api.submit(entry(document({ reference: `Patient/${mark}x` }))).expect(400);
    await api.post('/fhir', `{"${mark}`).expect(400);
    await api.read(`DocumentReference?patient.identifier=${mark}`);
    await api.get(`/nowhere/${mark}`).expect(404);
    await expect
      .poll(() => api.deliveries({ subscription: receiver.id, state: 'failed' }))
      .toHaveLength(1);

    expect(
      logOf(deployment).filter((line) => line.includes(mark) || line.includes('whsec_')),
    ).toEqual([]);
  });

  it('the CapabilityStatement names only parameters, includes and operations that work', async () => {
    const [{ resource }] = (await api.read('metadata')).rest;
    // To search for a patient puts them in the audit trail, so that is asked about another.
    const valueFor = (type, kind) =>
      type === 'AuditEvent' ? 1215 : kind === 'composite' ? '1066$1066' : 1066;
    const parameters = resource.flatMap(({ type, searchParam = [] }) =>
      searchParam.map(({ name, type: kind }) => `${type}?${name}=${valueFor(type, kind)}`),
    );
    expect(parameters).toEqual(
      expect.arrayContaining(['DocumentManifest?recipient=1066', 'List?sourceId=1066']),
    );
    const includes = resource.flatMap(({ type, searchInclude = [], searchRevInclude = [] }) => [
      ...searchInclude.map((name) => `${type}?_id=none&_include=${name}`),
      ...searchRevInclude.map((name) => `${type}?_id=none&_revinclude=${name}`),
    ]);
    for (const query of [...parameters, ...includes])
      expect((await api.read(query)).total, query).toBe(0);
    // An operation that is there objects to the parameter. One that is not gives a 404.
    const nonsense = { resourceType: 'Parameters', parameter: [{ name: 'x', valueString: 'y' }] };
    for (const { type, operation = [] } of resource) {
      const target = type === 'Subscription' ? `${type}/some` : type;
      for (const { name } of operation) await api.post(`${target}/$${name}`, nonsense).expect(400);
    }
  });
});

const cluster = inject('cluster');

it.skipIf(!cluster)('a cluster puts its events on the public Kafka topics', async () => {
  const api = clientFor(cluster.url);
  const [reference] = await api.accepted(...set(await api.newPatient(), { to: someRecipient() }));
  const typesOn = async (topic) => {
    const messages = await tail(cluster, topic);
    return () =>
      messages
        .map(({ value }) => JSON.parse(value))
        .filter(({ data }) => data.manifest === idOf(reference))
        .map(({ type }) => type);
  };
  const distinct = (types) => () => [...new Set(types())];
  await expect
    .poll(distinct(await typesOn('document-events')))
    .toEqual(['document-set.registered', 'document.registered']);
  await expect.poll(distinct(await typesOn('delivery-events'))).toEqual(['delivery.waiting']);
});
