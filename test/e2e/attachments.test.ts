import { randomBytes, randomUUID } from 'node:crypto';
import { expect, it } from 'vitest';
import { problemsIn, referencesIn } from '../support/client.js';
import { document, entry, manifest, sha1, transaction } from '../support/fixtures.js';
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
    await api
      .patch(`stu3/DocumentManifest/${id}`, [
        { op: 'replace', path: '/content/0/pAttachment/url', value: 'https://far.example/3' },
      ])
      .expect(200)
      .expect('etag', 'W/"1"');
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
});
