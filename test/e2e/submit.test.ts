import { randomBytes, randomUUID } from 'node:crypto';
import { beforeEach, expect, it } from 'vitest';
import { idOf, problemsIn } from '../support/client.js';
import {
  binary,
  document,
  entry,
  HELLO,
  HELLO_HASH,
  manifest,
  patient,
  set,
  someRecipient,
  token,
  transaction,
  urn,
} from '../support/fixtures.js';
import { copiesOf } from '../support/inspect.js';
import { onBothSetups } from '../support/setups.js';

onBothSetups('Submitting', (api, deployment) => {
  let subject;
  beforeEach(async () => {
    subject = await api.newPatient();
  });

  it('answers entry for entry, and the set can be found and fetched at once', async () => {
    const bytes = entry(binary());
    const [first, second] = set(subject, { documents: [{ attachment: { url: bytes.fullUrl } }] });
    const { body } = await api.submit(first, bytes, second).expect(200);

    expect(body.type).toBe('transaction-response');
    expect(body.entry.map(({ response }) => response)).toEqual(
      ['DocumentManifest', 'Binary', 'DocumentReference'].map((type) => ({
        status: '201 Created',
        location: expect.stringMatching(`^${type}/[\\w-]+/_history/1$`),
        etag: 'W/"1"',
        lastModified: expect.any(String),
      })),
    );
    const [found] = (await api.read(`DocumentReference?patient=${subject.reference}`)).entry;
    const url = body.entry[1].fullUrl;
    expect(found.resource.content).toEqual([
      { attachment: { contentType: 'text/plain', url, size: 5, hash: HELLO_HASH } },
    ]);
    expect((await api.bytes(url)).body).toEqual(HELLO);
    expect((await api.read(body.entry[0].fullUrl)).content).toEqual([
      { reference: `DocumentReference/${found.resource.id}` },
    ]);
  });

  it('rewrites a link to a later Binary, and leaves an identifier with the same text as sent', async () => {
    const bytes = entry(binary());
    const identifier = [{ system: 'urn:ietf:rfc:3986', value: bytes.fullUrl }];
    const [, reference] = await api.accepted(
      ...set(subject, { documents: [{ identifier, attachment: { url: bytes.fullUrl } }] }),
      bytes,
    );
    const stored = await api.read(reference);
    expect((await api.bytes(stored.content[0].attachment.url)).body).toEqual(HELLO);
    expect(stored.identifier).toEqual(identifier);
  });

  it.each([
    [
      'absolute',
      'https://source.example/fhir/Binary/b',
      'https://source.example/fhir/Binary/b',
      undefined,
    ],
    ['relative', 'Binary/b', 'Binary/b', undefined],
    [
      'relative to the entry’s base',
      'https://source.example/fhir/Binary/b',
      'Binary/b',
      'https://source.example/fhir/DocumentReference/d',
    ],
    [
      'relative, from an entry with a URN',
      'https://source.example/fhir/Binary/b',
      'Binary/b',
      undefined,
    ],
  ])('resolves a link that is %s', async (_kind, fullUrl, url, ownUrl) => {
    const own = { ...entry(document(subject, { attachment: { url } })), fullUrl: ownUrl ?? urn() };
    const [reference, bytes] = await api.accepted(own, { ...entry(binary()), fullUrl });
    expect((await api.read(reference)).content[0].attachment.url).toBe(`${api.url}/fhir/${bytes}`);
  });

  it('stores a link to this server without its address, wherever the link is', async () => {
    const absolute = { reference: `${api.url}/fhir/${subject.reference}` };
    const extension = [{ url: 'https://example.org/witness', valueReference: absolute }];
    const [reference] = await api.accepted(entry(document(absolute, { extension })));
    expect(await api.read(reference)).toMatchObject({
      subject: { reference: subject.reference },
      extension: [{ valueReference: { reference: subject.reference } }],
    });
  });

  it('makes a manifest for documents that come without one', async () => {
    const { body, headers } = await api.post('DocumentReference', document(subject)).expect(201);
    expect(headers).toMatchObject({
      location: `${api.url}/fhir/DocumentReference/${body.id}/_history/1`,
      etag: 'W/"1"',
    });
    expect(body.content[0].attachment).not.toHaveProperty('data');
    const made = await api.read(`DocumentManifest?item=DocumentReference/${body.id}`);
    expect(made.entry.map(({ resource }) => resource)).toMatchObject([
      {
        status: 'current',
        subject: { reference: subject.reference },
        masterIdentifier: { value: expect.stringMatching(/^urn:oid:2\.25\.\d+$/) },
      },
    ]);
  });

  it('registers a patient and their documents in one bundle', async () => {
    const person = entry(patient());
    const [, reference, registered] = await api.accepted(
      ...set({ reference: person.fullUrl }),
      person,
    );
    expect(await api.find(`DocumentReference?patient=${registered}`)).toEqual([reference]);
  });

  it('takes the type of a POST from its resource when the url is a URN', async () => {
    const own = entry(document(subject));
    const [reference] = await api.accepted({
      ...own,
      request: { method: 'POST', url: own.fullUrl },
    });
    expect(reference).toMatch(/^DocumentReference\//);
  });

  it('registers a document held elsewhere by its URL, and never fetches it', async () => {
    const elsewhere = await api.subscribe({ manifest: 'none' });
    const [reference] = await api.accepted(
      entry(document(subject, { attachment: { url: elsewhere.url, size: 99 } })),
    );
    expect((await api.read(reference)).content[0].attachment).toEqual({
      contentType: 'text/plain',
      url: elsewhere.url,
      size: 99,
    });
    expect(elsewhere.connections()).toBe(0);
  });

  it.each([
    ['is not valid FHIR', 1000, () => ({ ...patient(), birthDate: 'soon' }), 'value', 'birthDate'],
    [
      'breaks a rule of the registry',
      1000,
      () => document({ reference: 'Patient/nobody' }),
      'XDSUnknownPatientId',
      'subject',
    ],
    [
      'breaks a rule, with bytes large enough to stream',
      600_000,
      () => document({ reference: 'Patient/nobody' }),
      'XDSUnknownPatientId',
      'subject',
    ],
  ])(
    'leaves no record, bytes or event when the last entry %s (S1, D6)',
    async (_fault, size, last, code, element) => {
      const watcher = await api.subscribe({ events: ['*'], patient: subject.reference });
      const content = randomBytes(size);
      const bytes = entry(binary(content));
      const person = patient();
      const entries = set(subject, {
        to: someRecipient(),
        documents: [{ attachment: { url: bytes.fullUrl } }],
      });

      const refusal = await api.submit(...entries, bytes, entry(person), entry(last()));
      expect(problemsIn(refusal)).toContainEqual([code, `Bundle.entry[4].resource.${element}`]);
      expect(refusal.text).not.toMatch(/Binary\/[\w-]{36}/);
      expect(await api.find(`DocumentReference?patient=${subject.reference}`)).toEqual([]);
      expect(await api.find(`DocumentManifest?patient=${subject.reference}`)).toEqual([]);
      expect(await api.find(`Patient?identifier=${token(person.identifier[0])}`)).toEqual([]);
      await expect.poll(() => copiesOf(deployment, content)).toBe(0);

      // Its unique ids are free, and since a patient's events come in order, none came before these.
      const [accepted] = await api.accepted(...entries, bytes);
      await watcher.next('document.registered');
      expect(new Set(watcher.received.map(({ event }) => event.data.manifest))).toEqual(
        new Set([idOf(accepted)]),
      );
      expect(await copiesOf(deployment, content)).toBeGreaterThan(0);
    },
  );

  it('lists the repository’s problems and the registry’s in one refusal', async () => {
    const documents = [{ attachment: { size: 8 } }, { subject: { reference: 'Patient/nobody' } }];
    const refusal = await api.submit(...set(subject, { documents }), entry(binary()));
    expect(problemsIn(refusal)).toEqual([
      ['XDSRepositoryMetadataError', 'Bundle.entry[1].resource.content[0].attachment.size'],
      ['XDSMissingDocumentMetadata', 'Bundle.entry[3].resource'],
      ['XDSUnknownPatientId', 'Bundle.entry[2].resource.subject'],
      ['XDSPatientIdDoesNotMatch', 'Bundle.entry[2].resource.subject'],
    ]);
  });

  it('keeps the spelling of a decimal, and the positions of a primitive’s extensions', async () => {
    const id = randomUUID();
    const extension = '"extension":[{"url":"https://example.org/dose","valueDecimal":1.50}]';
    const name = `"name":[{"given":[null,"Ann"],"_given":[{${extension}},null]}]`;
    await api.put(`Patient/${id}`, `{"resourceType":"Patient","id":"${id}",${name}}`).expect(201);
    await api.patch(`Patient/${id}`, [{ op: 'add', path: '/active', value: true }]).expect(200);
    expect((await api.get(`Patient/${id}`)).text).toContain(name);
  });

  it('gives the resources back, or nothing, as Prefer asks', async () => {
    const full = await api
      .submit(...set(subject))
      .set('Prefer', 'return=representation')
      .expect(200);
    expect(full.body.entry[1].resource.content[0].attachment.url).toContain(
      `${api.url}/fhir/Binary/`,
    );
    const told = await api
      .submit(entry(patient()))
      .set('Prefer', 'return=OperationOutcome')
      .expect(200);
    expect(told.body.entry[0].response.outcome.issue[0].severity).toBe('information');
    const bare = await api.post('Patient', patient()).set('Prefer', 'return=minimal').expect(201);
    expect(bare.text).toBe('');
  });

  it('registers a set of 1,000 documents, and refuses one of 1,001', async () => {
    const recipient = someRecipient();
    const receiver = await api.subscribe({ recipient });
    // The descriptions do not compress, and take the message well past Kafka's default 1 MB.
    const documents = Array.from({ length: 1000 }, () => ({
      bytes: randomBytes(100),
      description: randomBytes(1500).toString('base64'),
    }));
    const references = await api.accepted(...set(subject, { documents, to: recipient }));

    expect(references).toHaveLength(1001);
    expect((await api.read(`DocumentReference?patient=${subject.reference}&_count=0`)).total).toBe(
      1000,
    );
    const last = await api.read(references.at(-1));
    expect((await api.bytes(last.content[0].attachment.url)).body).toEqual(documents.at(-1).bytes);
    expect((await receiver.next('document-set.registered')).event.data.manifest).toBe(
      idOf(references[0]),
    );

    const tooMany = await api.submit(...set(subject, { documents: Array(1001).fill({}) }));
    expect(tooMany.status).toBe(413);
    expect(tooMany.text).toContain('CARTULARY_MAX_SET_DOCUMENTS');
  });

  it('lets a manifest posted alone list documents that are already registered', async () => {
    const [, reference] = await api.accepted(...set(subject));
    const { body } = await api.post('DocumentManifest', manifest(subject, [reference])).expect(201);
    expect(await api.find(`DocumentManifest?item=${reference}`)).toContain(
      `DocumentManifest/${body.id}`,
    );
  });

  it('accepts a transaction with no entries', async () => {
    const { body } = await api.post('/fhir', transaction(undefined)).expect(200);
    expect(body).toEqual({ resourceType: 'Bundle', type: 'transaction-response' });
  });

  it('makes a valid manifest, which can be withdrawn, for a document whose patient is contained', async () => {
    const identifier = [{ ...subject.identifier, assigner: { reference: '#o' } }];
    const contained = [
      { resourceType: 'Patient', id: 'p', identifier },
      { resourceType: 'Organization', id: 'o', name: 'Ward' },
    ];
    const [reference] = await api.accepted(entry(document({ reference: '#p' }, { contained })));
    const [made] = await api.find(`DocumentManifest?patient=${subject.reference}`);
    await api.setStatus(made, 'entered-in-error').expect(200);
    expect(await api.statuses(reference)).toEqual(['entered-in-error']);
  });

  it('does not take a relative link for an entry from another server', async () => {
    const own = {
      ...entry(document({ reference: 'Patient/7' })),
      fullUrl: 'https://a.example/fhir/DocumentReference/1',
    };
    const refusal = await api.submit(own, {
      ...entry(patient()),
      fullUrl: 'https://b.example/fhir/Patient/7',
    });
    expect(problemsIn(refusal)).toEqual([
      ['multiple-matches', 'Bundle.entry[0].resource.subject.reference'],
    ]);
  });

  it('knows its own address under another of loopback’s names', async () => {
    const reference = `${api.url.replace('127.0.0.1', 'localhost')}/fhir/${subject.reference}`;
    const [stored] = await api.accepted(entry(document({ reference })));
    expect((await api.read(stored)).subject).toEqual({ reference: subject.reference });
  });

  it('lets a GET entry see what later entries write', async () => {
    const id = randomUUID();
    const url = `Patient/${id}`;
    const { body } = await api
      .submit({ request: { method: 'GET', url } }, entry(patient({ id }), { method: 'PUT', url }))
      .expect(200);
    expect(body.entry).toMatchObject([
      { resource: { id }, response: { status: '200 OK' } },
      { response: { status: '201 Created' } },
    ]);
  });

  it('stores and finds a record with very long identifiers', async () => {
    const identifier = [1000, ...Array(6).fill(1_000_000)].map((length) => ({
      system: 'urn:long',
      value: randomUUID().padEnd(length, 'x'),
    }));
    const { reference } = await api.newPatient({ identifier });
    expect(await api.find(`Patient?identifier=${token(identifier[0])}&_count=1`)).toEqual([
      reference,
    ]);
    expect(await api.find(`Patient?identifier=${token(identifier[0])}x`)).toEqual([]);
  });
});
