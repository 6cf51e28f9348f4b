import { randomUUID } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { problemsIn, referencesIn } from '../support/client.js';
import {
  binary,
  document,
  entry,
  EVERY_BYTE,
  fhirPathPatch,
  HELLO,
  patient,
  set,
  transaction,
} from '../support/fixtures.js';
import { concept, crossVersion, olderDocument, olderManifest, V3 } from '../support/releases.js';
import { onBothSetups } from '../support/setups.js';

const JSON_TYPE = 'application/fhir+json';

onBothSetups('Other releases', (api) => {
  describe.each(['stu3', 'dstu2'])('in %s', (release) => {
    const base = `${api.url}/fhir/${release}`;
    const at = (path) => `${release}/${path}`;

    async function submitted(fields) {
      const subject = await api.newPatient();
      const sent = entry(olderDocument(subject, fields));
      const bundle = transaction([entry(olderManifest(subject, [sent])), sent]);
      const { body } = await api.post(base, bundle).expect(200);
      const [manifest, reference] = referencesIn(body);
      return { subject, manifest, reference, sent: sent.resource };
    }

    it('a set is read as it was sent, and in R4 under the same ids', async () => {
      const { manifest, reference, sent } = await submitted();
      const { id, meta, content, ...read } = await api.read(at(reference));
      expect({ ...read, content: sent.content }).toEqual(sent);
      expect((await api.read(at(manifest))).content).toEqual([{ pReference: { reference } }]);
      expect(content[0].attachment.url).toContain(`${base}/Binary/`);
      expect((await api.bytes(content[0].attachment.url)).body).toEqual(HELLO);

      expect(await api.read(reference)).toMatchObject({
        id,
        meta,
        category: [sent.class],
        date: sent.indexed,
        content: [{ attachment: { creation: sent.created } }],
      });
    });

    it('what only R4 can hold survives a read and an update', async () => {
      const subject = await api.newPatient();
      const encounter = {
        resourceType: 'Encounter',
        id: 'e',
        status: 'finished',
        class: { code: 'IMP' },
      };
      const [, reference] = await api.accepted(
        ...set(subject, {
          documents: [
            {
              contained: [encounter],
              category: [concept('a'), concept('b')],
              author: [{ reference: 'PractitionerRole/7' }, { identifier: subject.identifier }],
              context: { encounter: [{ reference: '#e' }] },
            },
          ],
        }),
      );
      const before = await api.read(reference);
      const shown = await api.read(at(reference));
      expect(shown).toMatchObject({
        class: concept('a'),
        indexed: before.meta.lastUpdated,
        contained: [{ resourceType: 'Basic', id: 'e' }],
        extension: [
          {
            url: crossVersion('4.0', 'DocumentReference.category'),
            valueCodeableConcept: concept('b'),
          },
        ],
      });

      await api.put(at(reference), shown).expect(200).expect('etag', 'W/"1"');
      await api
        .put(at(reference), { ...shown, class: concept('c'), status: 'superceded' })
        .expect(200);
      expect(await api.read(reference)).toEqual({
        ...before,
        meta: { versionId: '2', lastUpdated: expect.any(String) },
        status: 'superseded',
        category: [concept('c'), concept('b')],
      });
    });

    it('a search takes the release’s names, and its links stay in the release', async () => {
      const order = { system: 'urn:oid:2.999.3', value: randomUUID() };
      const { subject, manifest, reference } = await submitted({
        securityLabel: [concept('R', `${V3}/Confidentiality`)],
        context: { related: [{ identifier: order, ref: { reference: 'Patient/other' } }] },
      });
      await api.post('DocumentReference', document(subject)).expect(201);
      const ofPatient = `DocumentReference?patient=${subject.reference}`;
      for (const query of [
        'class=11488-4',
        'created=2020',
        'indexed=2024',
        'securitylabel=R',
        `related-id=${order.value}`,
        'related-ref=Patient/other',
      ])
        expect(await api.find(at(`${ofPatient}&${query}`)), query).toEqual([reference]);
      expect(
        await api.find(
          at(
            `DocumentManifest?content-ref=${base}/${reference}&_include=DocumentManifest:content-ref`,
          ),
        ),
      ).toEqual([manifest, reference]);
      expect(
        await api.find(
          `${ofPatient}&security-label=http://terminology.hl7.org/CodeSystem/v3-Confidentiality|R`,
        ),
      ).toEqual([reference]);

      const first = await api.read(at(`${ofPatient}&_sort=indexed&_count=1&_elements=class`));
      expect(first.entry[0].fullUrl).toBe(`${base}/${reference}`);
      expect(Object.keys(first.entry[0].resource).sort()).toEqual([
        'class',
        'content',
        'created',
        'id',
        'indexed',
        'meta',
        'resourceType',
        'status',
        'type',
      ]);
      expect(first.link[1].url).toContain(`${base}/DocumentReference?`);
      expect((await api.read(first.link[1].url)).entry).toHaveLength(1);

      const { body } = await api.get(at(`${ofPatient}&category=x`)).expect(400);
      expect(body.issue[0].diagnostics).toMatch(/cannot be searched by "category".* class,/);
      await api.get(`${ofPatient}&class=x`).expect(400);
    });

    it('conditions, entries that search and patches use its names too', async () => {
      const { subject, reference, sent } = await submitted();
      const criteria = `patient=${subject.reference}&class=11488-4`;
      await api
        .post(at('DocumentReference'), sent)
        .set('if-none-exist', criteria)
        .expect(200)
        .expect('location', `${base}/${reference}/_history/1`);
      const request = { method: 'GET', url: `DocumentReference?${criteria}` };
      const { body } = await api.post(base, {
        resourceType: 'Bundle',
        type: 'batch',
        entry: [{ request }],
      });
      expect(body.entry[0].resource.entry[0].resource.class).toEqual(sent.class);

      await api
        .patch(at(reference), [{ op: 'replace', path: '/class/coding/0/code', value: 'x' }])
        .expect(200);
      const patch = fhirPathPatch('DocumentReference.class.coding.code', 'y');
      await api
        .http('patch', at(reference))
        .type(JSON_TYPE)
        .send(JSON.stringify(patch))
        .expect(200);
      await api.patch(at(reference), [{ op: 'remove', path: '/indexed' }]).expect(400);
      const { entry: versions } = await api.read(at(`${reference}/_history`));
      expect(versions.map(({ resource }) => resource.class.coding[0].code)).toEqual([
        'y',
        'x',
        '11488-4',
      ]);
    });

    it('XML is read and written in its order of elements', async () => {
      const { reference } = await submitted();
      const { text } = await api
        .get(at(`${reference}?_format=xml`))
        .buffer()
        .expect(200);
      expect(text).toMatch(/<class>.*<created value="2020-05-01"\/><indexed /);
      const changed = text.replace('"current"', '"entered in error"');
      await api.put(at(reference), changed, 'application/xml+fhir').expect(200);
      expect(await api.statuses(reference)).toEqual(['entered-in-error']);
    });

    it('a Binary has its bytes in content', async () => {
      const { data: content, ...rest } = binary(EVERY_BYTE, 'application/octet-stream');
      const { headers } = await api.post(at('Binary'), { ...rest, content }).expect(201);
      expect((await api.bytes(headers.location)).body).toEqual(EVERY_BYTE);
      expect((await api.get(headers.location).accept(JSON_TYPE)).body).toMatchObject({ content });
      await api.post(at('Binary'), binary()).expect(400);

      // A document is not read, whatever it is.
      const text = JSON.stringify({ resourceType: 'Composition', status: 'x' });
      const raw = await api.post(at('Binary'), text, `${JSON_TYPE}; fhirVersion=5.0`).expect(201);
      const fetched = await api.bytes(raw.headers.location).accept(`${JSON_TYPE}; fhirVersion=5.0`);
      expect(String(fetched.body)).toBe(text);
    });

    it('a refusal names every fault of form, by the release’s own elements', async () => {
      const subject = await api.newPatient();
      const contained = [{ resourceType: 'Encounter', id: 'e' }];
      const faulty = olderDocument(subject, { indexed: undefined, category: [], contained });
      const { body } = await api.post(at('DocumentReference'), faulty).expect(400);
      expect(
        body.issue.map(({ code, expression, location }) => [code, ...(expression ?? location)]),
      ).toEqual([
        ['structure', 'DocumentReference.category'],
        ['not-supported', 'DocumentReference.contained[0]'],
        ['required', 'DocumentReference.indexed'],
      ]);
      expect(body.issue[1].diagnostics).toContain('"Encounter" has no mapping');
      expect((await api.post(at('DocumentReference/$validate'), faulty).expect(200)).body).toEqual(
        body,
      );

      const entries = [faulty, olderDocument(subject)].map((item) => entry(item));
      const batch = await api.post(base, { ...transaction(entries), type: 'batch' }).expect(200);
      const [refused, created] = batch.body.entry;
      expect([refused.response.status, created.response.status]).toEqual([
        '400 Bad Request',
        '201 Created',
      ]);
      expect((refused.response.outcome ?? refused.resource).issue).toHaveLength(3);
      expect(await api.find(`DocumentReference?patient=${subject.reference}`)).toHaveLength(1);
    });

    it('the answer to a queued submission stays in its release', async () => {
      const sent = olderDocument(await api.newPatient());
      const queued = await api
        .post(at('DocumentReference'), sent)
        .set('prefer', 'respond-async')
        .expect(202);
      const receipt = () => api.read(queued.headers['content-location']);
      await expect
        .poll(receipt)
        .toMatchObject({ state: 'accepted', answer: { class: sent.class } });
      expect((await receipt()).location).toContain(base);
    });
  });

  it('DSTU2’s parties keep what R4 has no place for, and are found by it', async () => {
    const role = concept(randomUUID());
    const sent = {
      resourceType: 'Practitioner',
      name: { family: ['García', 'López'], given: ['Ana'] },
      practitionerRole: [{ managingOrganization: { reference: 'Organization/north' }, role }],
    };
    const { body } = await api.post('dstu2/Practitioner', sent).expect(201);
    expect(body).toEqual({ ...sent, id: body.id, meta: body.meta });
    expect((await api.read(`Practitioner/${body.id}`)).name[0].family).toBe('García López');
    expect(
      await api.find(`dstu2/Practitioner?role=${role.coding[0].code}&_sort:desc=family`),
    ).toEqual([`Practitioner/${body.id}`]);
  });

  it('R4B keeps the values that R4 has no type for', async () => {
    const extension = [
      { url: 'urn:example:why', valueCodeableReference: { concept: { text: 'x' } } },
    ];
    const { body } = await api.post('r4b/Patient', patient({ extension })).expect(201);
    expect(body.extension).toEqual(extension);
    const inR4 = await api.read(`Patient/${body.id}`);
    await api.put(`Patient/${body.id}`, { ...inR4, active: true }).expect(200);
    expect(await api.read(`r4b/Patient/${body.id}`)).toMatchObject({ extension, active: true });
  });

  it.each([
    ['r4b', '4.3.0', 'CapabilityStatement', JSON_TYPE, 'category'],
    ['stu3', '3.0.2', 'CapabilityStatement', JSON_TYPE, 'class'],
    ['dstu2', '1.0.2', 'Conformance', 'application/json+fhir', 'class'],
  ])('%s states its own capabilities', async (release, fhirVersion, resourceType, type, name) => {
    const response = await api
      .get(`${release}/metadata`)
      .expect('content-type', `${type}; charset=utf-8`);
    expect(response.body).toMatchObject({ resourceType, fhirVersion });
    const { resource } = response.body.rest[0];
    expect(resource.find((item) => item.type === 'DocumentReference').searchParam).toContainEqual({
      name,
      type: 'token',
    });
    expect(resource.map((item) => item.type)).not.toContain('Subscription');
    await api.get(`${release}/Subscription`).expect(404);
  });

  it('fhirVersion in a media type chooses the release', async () => {
    const subject = await api.newPatient();
    const sent = olderDocument(subject);
    const stu3 = `${JSON_TYPE}; fhirVersion=3.0`;
    const { body } = await api
      .post('DocumentReference', sent, stu3)
      .expect(201)
      .expect('content-type', `${JSON_TYPE}; charset=utf-8; fhirVersion=3.0`);
    expect(body.class).toEqual(sent.class);

    const path = `DocumentReference/${body.id}`;
    const read = async (accept) => (await api.get(path).accept(accept).expect(200)).body;
    expect(await read(`${JSON_TYPE}; fhirVersion=5.0, ${stu3}; q=0.5`)).toEqual(body);
    expect(await read(`${stu3}; q=0.5, ${JSON_TYPE}; fhirVersion=4.0.1`)).toHaveProperty(
      'category',
    );
    await api
      .get(`DocumentReference?patient=${subject.reference}&class=x`)
      .accept(stu3)
      .expect(200);
    expect((await api.get('metadata').accept(stu3)).body.fhirVersion).toBe('3.0.2');
    expect((await api.read('$versions')).parameter.map(({ valueCode }) => valueCode)).toEqual([
      '4.0',
      '4.3',
      '3.0',
      '1.0',
      '4.0',
    ]);

    const refused = [['not-supported', undefined]];
    expect(problemsIn(await api.get(path).accept(`${JSON_TYPE}; fhirVersion=5.0`), 406)).toEqual(
      refused,
    );
    expect(problemsIn(await api.get(`r4b/${path}`).accept(stu3), 406)).toEqual(refused);
    expect(problemsIn(await api.get('Subscription').accept(stu3), 406)).toEqual(refused);
    expect(problemsIn(await api.post('r4b/DocumentReference', sent, stu3), 415)).toEqual(refused);
  });
});
