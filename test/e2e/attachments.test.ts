import { randomBytes, randomUUID } from 'node:crypto';
import { expect, it } from 'vitest';
import { ATTACHED } from '#documents';
import { problemsIn, referencesIn } from '../support/client.js';
import {
  document,
  entry,
  manifest,
  relatesTo,
  sha1,
  token,
  transaction,
} from '../support/fixtures.js';
import { copiesOf } from '../support/inspect.js';
import { olderManifest } from '../support/releases.js';
import { onBothSetups } from '../support/setups.js';

const inline = (bytes, more) => ({
  pAttachment: {
    contentType: 'application/pdf',
    data: bytes.toString('base64'),
    title: 'Notes',
    ...more,
  },
});
const ELSEWHERE = { pAttachment: { contentType: 'application/pdf', url: 'https://far.example/1' } };

onBothSetups('A manifest that holds its documents', (api, deployment) => {
  const documentsOf = ({ reference }) => api.find(`DocumentReference?patient=${reference}`);

  it.each(['stu3', 'dstu2'])(
    'has each inline attachment stored as a document, in %s',
    async (release) => {
      const [subject, bytes] = [await api.newPatient(), randomBytes(40)];
      const meta = { security: [{ code: 'R' }] };
      const sent = olderManifest(subject, [inline(bytes), ELSEWHERE], { meta });
      const { body } = await api.post(`${release}/DocumentManifest`, sent).expect(201);
      const [{ pAttachment }, other] = body.content;
      expect(other).toEqual(ELSEWHERE);
      expect(pAttachment).toEqual({
        contentType: 'application/pdf',
        title: 'Notes',
        url: expect.stringContaining(`${api.url}/fhir/${release}/Binary/`),
        size: 40,
        hash: sha1(bytes),
      });
      expect((await api.bytes(pAttachment.url)).body).toEqual(bytes);

      const [reference] = await documentsOf(subject);
      expect(await api.read(reference)).toMatchObject({
        meta,
        content: [{ attachment: { size: 40 } }],
      });
      expect((await api.read(`DocumentManifest/${body.id}`)).content[0]).toMatchObject({
        reference,
      });

      await api
        .put(`${release}/DocumentManifest/${body.id}`, { ...body, status: 'entered-in-error' })
        .expect(200);
      expect(await documentsOf(subject)).toEqual([reference]);
      await expect.poll(async () => (await api.bytes(pAttachment.url)).status).toBe(410);
    },
  );

  it('is answered entry for entry, and may point to a Binary beside it', async () => {
    const [subject, bytes] = [await api.newPatient(), randomBytes(40)];
    const binary = entry({
      resourceType: 'Binary',
      contentType: 'text/plain',
      content: bytes.toString('base64'),
    });
    const linked = { pAttachment: { contentType: 'text/plain', url: binary.fullUrl } };
    const entries = [entry(olderManifest(subject, [inline(bytes), linked])), binary];
    const { body } = await api.post('stu3', transaction(entries)).expect(200);
    const [set, stored, ...more] = referencesIn(body);
    expect(more).toEqual([]);
    expect((await api.read(`stu3/${set}`)).content[1].pAttachment.url).toBe(
      `${api.url}/fhir/stu3/${stored}`,
    );
    expect(await documentsOf(subject)).toHaveLength(2);
  });

  it('can be put again unchanged, and never with other bytes', async () => {
    const [subject, bytes, id] = [await api.newPatient(), randomBytes(40), randomUUID()];
    const sent = olderManifest(subject, [inline(bytes), ELSEWHERE], { id });
    const put = (content = sent.content) =>
      api.put(`stu3/DocumentManifest/${id}`, { ...sent, content });
    await put().expect(201);
    await put().expect(200).expect('etag', 'W/"1"');
    await expect.poll(() => copiesOf(deployment, bytes)).toBe(1);

    const fixed = ['XDSRegistryMetadataError', 'DocumentManifest.content'];
    expect(problemsIn(await put([inline(randomBytes(40)), ELSEWHERE]))).toContainEqual(fixed);
    const moved = { pAttachment: { ...ELSEWHERE.pAttachment, url: 'https://far.example/2' } };
    expect(problemsIn(await put([inline(bytes), moved]))).toContainEqual(fixed);
    for (const [name, value] of [
      ['url', 'https://far.example/3'],
      ['data', 'aGVsbG8='],
    ]) {
      const operation = { op: 'add', path: `/content/0/pAttachment/${name}`, value };
      await api.patch(`stu3/DocumentManifest/${id}`, [operation]).expect(400);
    }
    expect(await documentsOf(subject)).toHaveLength(1);
  });

  it('is refused whole if an attachment is wrong', async () => {
    const [subject, bytes] = [await api.newPatient(), randomBytes(40)];
    const sent = olderManifest(subject, [inline(bytes), inline(bytes, { size: 8 })]);
    expect(problemsIn(await api.post('stu3/DocumentManifest', sent))).toEqual([
      ['XDSRepositoryMetadataError', 'DocumentManifest.content[1].pAttachment.size'],
    ]);
    expect(await documentsOf(subject)).toEqual([]);
    expect(await copiesOf(deployment, bytes)).toBe(0);
  });

  it('has a contained document stored by itself, and only for its own patient', async () => {
    const [subject, other] = [await api.newPatient(), await api.newPatient()];
    const author = { resourceType: 'Practitioner', id: 'a' };
    const holding = (about) =>
      manifest(subject, ['#d'], {
        contained: [{ ...document(about, { author: [{ reference: '#a' }] }), id: 'd' }, author],
      });
    const { body } = await api.post('DocumentManifest', holding(subject)).expect(201);
    expect(body.contained).toBeUndefined();
    expect((await api.read(body.content[0].reference)).contained).toEqual([author]);
    expect(problemsIn(await api.post('DocumentManifest', holding(other)))).toEqual([
      ['XDSPatientIdDoesNotMatch', 'DocumentManifest.contained[0].subject'],
    ]);
  });

  it('never has new bytes passed over for those that it had, when it is used as a template', async () => {
    const [alice, bob, bytes] = [await api.newPatient(), await api.newPatient(), randomBytes(40)];
    const { body } = await api
      .post('stu3/DocumentManifest', olderManifest(alice, [inline(randomBytes(40))]))
      .expect(201);
    const content = [{ ...body.content[0], ...inline(bytes) }];
    await api.put(`stu3/DocumentManifest/${body.id}`, { ...body, content }).expect(400);
    const copy = await api.post('stu3/DocumentManifest', olderManifest(bob, content)).expect(201);
    expect((await api.bytes(copy.body.content[0].pAttachment.url)).body).toEqual(bytes);
    expect(await documentsOf(bob)).toHaveLength(1);
  });

  it('is known again by its bytes, however it is sent again', async () => {
    const subject = await api.newPatient();
    const sent = olderManifest(subject, [inline(randomBytes(40))]);
    const { body } = await api.post('stu3/DocumentManifest', sent).expect(201);
    await api
      .post('stu3/DocumentManifest', sent)
      .set('if-none-exist', `identifier=${token(sent.masterIdentifier)}`)
      .expect(200);
    const path = `stu3/DocumentManifest/${body.id}`;
    const bare = [{ pAttachment: body.content[0].pAttachment }];
    await api
      .put(path, { ...body, content: bare })
      .expect(200)
      .expect('etag', 'W/"1"');
    await api.put(path, { ...sent, id: body.id, status: 'entered-in-error' }).expect(200);
    expect(await api.statuses(...(await documentsOf(subject)))).toEqual(['entered-in-error']);
  });

  it('may give the whole URL of a Binary here, but not of another patient’s', async () => {
    const [subject, other] = [await api.newPatient(), await api.newPatient()];
    const { headers } = await api.post('Binary', randomBytes(40), 'application/pdf').expect(201);
    const pAttachment = { contentType: 'application/pdf', url: headers.location };
    const { body } = await api
      .post('stu3/DocumentManifest', olderManifest(subject, [{ pAttachment }]))
      .expect(201);
    expect(
      (await api.read(`List/${body.id}`)).entry[0].item.extension[0].valueAttachment.url,
    ).toContain(api.url);

    const member = {
      reference: 'https://far.example/DocumentReference/1',
      extension: [{ url: ATTACHED, valueAttachment: pAttachment }],
    };
    const response = await api.post('DocumentManifest', manifest(other, [], { content: [member] }));
    expect(problemsIn(response)[0][0]).toBe('XDSPatientIdDoesNotMatch');
  });

  it('leaves no bytes in any record, wherever else they are referred to', async () => {
    const [subject, bytes] = [await api.newPatient(), randomBytes(40)];
    const data = bytes.toString('base64');
    const contained = [
      { ...document(subject, { bytes }), id: 'd' },
      { ...document(subject, relatesTo('appends', '#d')), id: 'e' },
    ];
    await api
      .post(
        'DocumentManifest',
        manifest(subject, ['#d', '#e', '#d'], {
          contained,
          related: [{ ref: { reference: '#d' } }],
        }),
      )
      .expect(201);
    const binary = { resourceType: 'Binary', id: 'b', contentType: 'text/plain', content: data };
    const pointing = { pAttachment: { contentType: 'text/plain', url: '#b' } };
    await api
      .post('stu3/DocumentManifest', olderManifest(subject, [pointing], { contained: [binary] }))
      .expect(201);

    const { text } = await api.get(
      `DocumentManifest?patient=${subject.reference}&_include=DocumentManifest:item`,
    );
    expect(JSON.parse(text).entry).toHaveLength(5);
    expect(text).not.toContain(data);
  });

  it('is refused if a document that it contained comes again with a change', async () => {
    const [subject, id] = [await api.newPatient(), randomUUID()];
    const held = { ...document(subject, { context: { related: [{ reference: '#' }] } }), id: 'd' };
    const sent = manifest(subject, ['#d'], { id });
    const put = (changes) =>
      api.put(`DocumentManifest/${id}`, { ...sent, contained: [{ ...held, ...changes }] });
    const [{ reference }] = (await put().expect(201)).body.content;
    expect((await api.read(reference)).context.related).toEqual([
      { reference: `DocumentManifest/${id}` },
    ]);
    await api
      .patch(reference, [{ op: 'add', path: '/content/0/attachment/title', value: 'New' }])
      .expect(200);
    await put().expect(200);
    expect(problemsIn(await put({ securityLabel: [{ text: 'Restricted' }] }))).toEqual([
      ['XDSRegistryMetadataError', 'DocumentManifest.contained[0]'],
    ]);
  });
});
