import { randomBytes, randomUUID } from 'node:crypto';
import { expect, it } from 'vitest';
import { idOf, problemsIn, referencesIn } from '../support/client.js';
import { binary, document, entry, patient, set, token, transaction } from '../support/fixtures.js';
import { copiesOf } from '../support/inspect.js';
import { onBothSetups } from '../support/setups.js';

const times = (count, make) => Promise.all(Array.from({ length: count }, (_, i) => make(i)));
const byIdentifier = ({ identifier: [first] }) => `identifier=${token(first)}`;

onBothSetups('Conditional writes', (api, deployment) => {
  it('makes one Patient of 16 parallel conditional creates, however the condition is spelt', async () => {
    const person = patient();
    const spellings = [byIdentifier(person), `Patient?identifier=${person.identifier[0].value}`];
    const responses = await times(16, (i) =>
      api.post('Patient', person).set('If-None-Exist', spellings[i % 2]),
    );

    expect(responses.map(({ status }) => status).sort()).toEqual([...Array(15).fill(200), 201]);
    const found = await api.find(`Patient?${byIdentifier(person)}`);
    expect([...new Set(responses.map(({ body }) => `Patient/${body.id}`))]).toEqual(found);
  });

  it('files 16 parallel bundles with ifNoneExist under one Patient', async () => {
    const person = entry(patient());
    person.request.ifNoneExist = byIdentifier(person.resource);
    const results = await times(16, () =>
      api.accepted(person, ...set({ reference: person.fullUrl })),
    );

    const found = await api.find(`Patient?${person.request.ifNoneExist}`);
    expect([...new Set(results.map(([reference]) => reference))]).toEqual(found);
    expect(await api.find(`DocumentReference?patient=${found[0]}`)).toHaveLength(16);
  });

  it('makes one record of two entries with one condition', async () => {
    const person = patient();
    const { body } = await api
      .submit(...[1, 2].map(() => entry(person, { ifNoneExist: byIdentifier(person) })))
      .expect(200);
    expect(body.entry.map(({ response }) => response.status)).toEqual(['201 Created', '200 OK']);
    expect(new Set(referencesIn(body)).size).toBe(1);
  });

  it('answers 412 when a condition matches several, and 400 when it selects by nothing known', async () => {
    const person = patient();
    await times(2, () => api.post('Patient', person).expect(201));
    const create = (condition) => api.post('Patient', person).set('If-None-Exist', condition);
    expect(problemsIn(await create(byIdentifier(person)), 412)).toEqual([
      ['multiple-matches', 'Patient'],
    ]);
    expect(problemsIn(await create('identifer=x'))).toEqual([['not-supported', 'Patient']]);
    expect(problemsIn(await create('_count=1'))).toEqual([['required', 'Patient']]);
  });

  it('keeps no second copy of the bytes when a conditional document is already there', async () => {
    const bytes = randomBytes(500);
    const own = document(await api.newPatient(), { bytes });
    const create = () =>
      api
        .post('DocumentReference', own)
        .set('If-None-Exist', `identifier=${token(own.masterIdentifier)}`);
    const first = await create().expect(201);
    expect((await create().expect(200)).body).toEqual(first.body);
    await expect.poll(() => copiesOf(deployment, bytes)).toBe(1);
  });

  it('adds no documents to a set that a condition finds already registered (S4)', async () => {
    const entries = set(await api.newPatient());
    entries[0].request.ifNoneExist = `identifier=${token(entries[0].resource.masterIdentifier)}`;
    await api.accepted(...entries);
    expect(problemsIn(await api.submit(...entries))).toEqual([
      ['XDSRegistryMetadataError', 'Bundle.entry[1].resource'],
    ]);
  });

  it('points a Binary’s securityContext at the patient that a condition found', async () => {
    const known = await api.newPatient();
    const person = entry(patient(), { ifNoneExist: `identifier=${token(known.identifier)}` });
    const bytes = entry({
      resourceType: 'Binary',
      contentType: 'text/plain',
      data: 'aGk=',
      securityContext: { reference: person.fullUrl },
    });
    const [, reference] = await api.accepted(
      person,
      bytes,
      entry(document(known, { attachment: { url: bytes.fullUrl } })),
    );
    await expect
      .poll(async () => (await api.read(`${reference}?_format=json`)).securityContext)
      .toEqual({ reference: known.reference });
  });

  it('resolves a conditional reference, and refuses one that matches nothing', async () => {
    const known = await api.newPatient();
    const [reference] = await api.accepted(
      entry(document({ reference: `Patient?identifier=${token(known.identifier)}` })),
    );
    expect((await api.read(reference)).subject).toEqual({ reference: known.reference });
    const refusal = await api.submit(entry(document({ reference: 'Patient?identifier=nobody' })));
    expect(problemsIn(refusal)).toContainEqual([
      'UnresolvedReferenceException',
      'Bundle.entry[0].resource.subject.reference',
    ]);
  });

  it('creates and then updates by a condition, and never overwrites another record', async () => {
    const person = patient();
    const { body } = await api.put(`Patient?${byIdentifier(person)}`, person).expect(201);
    const updated = await api
      .put(`Patient?${byIdentifier(person)}`, { ...person, active: true })
      .expect(200);
    expect(updated.body).toMatchObject({ id: body.id, active: true, meta: { versionId: '2' } });
    await api.put('Patient?identifier=unheard-of', patient({ id: body.id })).expect(400);
  });

  it('honours If-Match, alone and in a bundle, which then fails whole', async () => {
    const { reference } = await api.newPatient();
    const changed = (family) => patient({ id: idOf(reference), name: [{ family }] });
    await api
      .put(reference, changed('One'))
      .set('If-Match', 'W/"1"')
      .expect(200)
      .expect('ETag', 'W/"2"');
    await api.put(reference, changed('Two')).set('If-Match', 'W/"1"').expect(412);
    await api.patch(reference, []).set('If-Match', 'W/"1"').expect(412);
    await api
      .put('Patient/not-there', patient({ id: 'not-there' }))
      .set('If-Match', 'W/"1"')
      .expect(412);

    const inBundle = (ifMatch) =>
      api.submit(
        entry(document({ reference })),
        entry(changed('Three'), { method: 'PUT', url: reference, ifMatch }),
      );
    expect(problemsIn(await inBundle('W/"1"'), 412)).toEqual([
      ['conflict', 'Bundle.entry[1].resource'],
    ]);
    expect(await api.find(`DocumentReference?patient=${reference}`)).toEqual([]);
    await inBundle('W/"2"').expect(200);
  });

  it('lets one of several updates with the same If-Match through', async () => {
    const { reference } = await api.newPatient();
    const responses = await times(8, () =>
      api.put(reference, patient({ id: idOf(reference) })).set('If-Match', 'W/"1"'),
    );
    expect(responses.map(({ status }) => status).sort()).toEqual([200, ...Array(7).fill(412)]);
  });

  it('gives every repeat of an Idempotency-Key the first answer, and another body a 409', async () => {
    const subject = await api.newPatient();
    const bytes = randomBytes(300_000);
    const key = randomUUID();
    const send = (entries) => api.post('/fhir', transaction(entries)).set('Idempotency-Key', key);
    const entries = set(subject, { documents: [{ bytes }] });

    const answers = [
      ...(await times(6, () => send(entries).expect(200))),
      await send(entries).expect(200),
    ];
    expect(new Set(answers.map(({ text }) => text)).size).toBe(1);
    expect(await api.find(`DocumentManifest?patient=${subject.reference}`)).toHaveLength(1);
    expect(await copiesOf(deployment, bytes)).toBe(2); // Its row and its blob.
    expect(problemsIn(await send(set(subject)), 409)).toEqual([['conflict', undefined]]);
  });

  it('repeats a refusal too, and a raw upload', async () => {
    const [id, key] = [randomUUID(), randomUUID()];
    const early = document({ reference: `Patient/${id}` });
    const send = () => api.post('DocumentReference', early).set('Idempotency-Key', key);
    const first = await send().expect(400);
    await api.put(`Patient/${id}`, patient({ id })).expect(201);
    expect((await send().expect(400)).text).toBe(first.text);

    const upload = (text) =>
      api.post('Binary', text, 'text/plain').set('Idempotency-Key', `${key}-raw`);
    const { headers } = await upload('one').expect(201);
    await upload('one').expect(201).expect('Location', headers.location);
    await upload('two').expect(409);
  });

  it.each([
    ['accepted', 200, 'Bundle', () => api.newPatient()],
    ['refused', 400, 'OperationOutcome', () => ({ reference: 'Patient/nobody' })],
  ])(
    'queues an asynchronous submission, whose address then says %s',
    async (state, status, resourceType, subject) => {
      const { headers } = await api
        .submit(...set(await subject()))
        .set('Prefer', 'respond-async')
        .expect(202);
      expect(headers['content-location']).toContain(`${api.url}/api/submissions/`);
      await expect
        .poll(() => api.read(headers['content-location']))
        .toMatchObject({ state, status, answer: { resourceType } });
    },
  );

  it('answers a repeated conditional bundle with the first Binary, and keeps no copy that would outlive a withdrawal', async () => {
    const content = randomBytes(500);
    const bytes = entry(binary(content));
    const own = entry(document(await api.newPatient(), { attachment: { url: bytes.fullUrl } }));
    own.request.ifNoneExist = `identifier=${token(own.resource.masterIdentifier)}`;
    const first = await api.accepted(own, bytes);
    const { body } = await api.submit(own, bytes).expect(200);
    expect(referencesIn(body)).toEqual(first);
    expect(body.entry.map(({ response }) => response.status)).toEqual(['200 OK', '200 OK']);
    await expect.poll(() => copiesOf(deployment, content)).toBe(1);
    expect((await api.bytes(first[1])).body).toEqual(content);
  });
});
