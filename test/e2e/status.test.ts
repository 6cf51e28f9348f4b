import { randomBytes } from 'node:crypto';
import { beforeEach, describe, expect, it } from 'vitest';
import { idOf, problemsIn } from '../support/client.js';
import {
  binary,
  document,
  entry,
  fhirPathPatch,
  HELLO,
  manifest,
  patient,
  relatesTo,
  set,
  uniqueId,
} from '../support/fixtures.js';
import { copiesOf } from '../support/inspect.js';
import { onBothSetups } from '../support/setups.js';

onBothSetups('Status and history', (api, deployment) => {
  let subject, records;
  beforeEach(async () => {
    subject = await api.newPatient();
    const [DocumentManifest, DocumentReference] = await api.accepted(...set(subject));
    records = { DocumentManifest, DocumentReference };
  });

  const urlOf = async (reference) => (await api.read(reference)).content[0].attachment.url;
  const fetchStatus = async (url) => (await api.bytes(url)).status;

  const WAYS = {
    PUT: async (reference, status) =>
      api.put(reference, { ...(await api.read(reference)), status }),
    'JSON Patch': api.setStatus,
    'FHIRPath Patch': (reference, status) =>
      api
        .http('patch', reference)
        .type('application/fhir+json')
        .send(JSON.stringify(fhirPathPatch(`${reference.split('/')[0]}.status`, status))),
    'JSON Patch in a bundle': (reference, value) => {
      const patch = Buffer.from(JSON.stringify([{ op: 'replace', path: '/status', value }]));
      return api.submit(
        entry(binary(patch, 'application/json-patch+json'), { method: 'PATCH', url: reference }),
      );
    },
  };

  describe.each(['DocumentManifest', 'DocumentReference'])('of a %s', (type) => {
    it.each(Object.entries(WAYS))('goes forward by %s, and never back', async (_way, change) => {
      const steps = [
        ['superseded', 200],
        ['current', 400],
        ['entered-in-error', 200],
        ['superseded', 400],
        ['current', 400],
      ];
      for (const [status, expected] of steps)
        expect((await change(records[type], status)).status, status).toBe(expected);

      const history = await api.read(`${records[type]}/_history`);
      expect(history).toMatchObject({ type: 'history', total: 3 });
      expect(
        history.entry.map(({ resource }) => [resource.meta.versionId, resource.status]),
      ).toEqual([
        ['3', 'entered-in-error'],
        ['2', 'superseded'],
        ['1', 'current'],
      ]);
      expect(
        (await api.get(`${records[type]}/_history/1`).expect('ETag', 'W/"1"')).body.status,
      ).toBe('current');
      await api.get(`${records[type]}/_history/4`).expect(404);
    });

    it('cannot be deleted, and the answer says what to do', async () => {
      expect((await api.http('delete', records[type]).expect(405)).text).toContain(
        'entered-in-error',
      );
    });

    it('may have its description corrected, and gets no version for no change', async () => {
      const { body } = await api
        .patch(records[type], [{ op: 'add', path: '/description', value: 'Corrected' }])
        .expect(200);
      expect(body).toMatchObject({ description: 'Corrected', meta: { versionId: '2' } });
      await api
        .put(records[type], { ...body, meta: undefined })
        .expect(200)
        .expect('ETag', 'W/"2"');
    });
  });

  it.each([
    [
      'DocumentReference',
      'subject',
      async () => ({ reference: (await api.newPatient()).reference }),
    ],
    ['DocumentReference', 'masterIdentifier', uniqueId],
    ['DocumentReference', 'identifier', () => [uniqueId()]],
    [
      'DocumentReference',
      'content',
      () => document(subject, { bytes: Buffer.from('other') }).content,
    ],
    ['DocumentManifest', 'subject', () => ({ identifier: patient().identifier[0] })],
    ['DocumentManifest', 'content', () => [{ reference: 'https://elsewhere.example/1' }]],
    ['DocumentManifest', 'recipient', () => [{ reference: 'Practitioner/late' }]],
  ])('fixes the %s’s %s', async (type, element, make) => {
    const [before, value] = [await api.read(records[type]), await make()];
    const expected = [['XDSRegistryMetadataError', `${type}.${element}`]];
    expect(problemsIn(await api.put(records[type], { ...before, [element]: value }))).toEqual(
      expected,
    );
    expect(
      problemsIn(await api.patch(records[type], [{ op: 'add', path: `/${element}`, value }])),
    ).toEqual(expected);
    expect(await api.read(records[type])).toEqual(before);
  });

  it('takes a PUT of the document as first sent, bytes and all, and keeps one copy', async () => {
    const bytes = randomBytes(100);
    const sent = document(subject, { bytes });
    const { body } = await api.post('DocumentReference', sent).expect(201);
    const changed = await api
      .put(`DocumentReference/${body.id}`, { ...sent, id: body.id, status: 'superseded' })
      .expect(200);
    expect(changed.body.content).toEqual(body.content);
    await expect.poll(() => copiesOf(deployment, bytes)).toBe(1);
  });

  it('checks the result of a patch as it would a whole resource', async () => {
    expect(problemsIn(await api.setStatus(records.DocumentReference, 'gone'))).toEqual([
      ['code-invalid', 'DocumentReference.status'],
    ]);
    await api
      .patch(records.DocumentReference, [{ op: 'replace', path: '/id', value: 'other' }])
      .expect(400);
    await api
      .patch(records.DocumentReference, [{ op: 'test', path: '/status', value: 'superseded' }])
      .expect(400);
  });

  it('serves superseded bytes, answers 410 for withdrawn ones, and keeps them', async () => {
    const bytes = randomBytes(100);
    const [reference] = await api.accepted(entry(document(subject, { bytes })));
    const url = await urlOf(reference);
    await api.accepted(entry(document(subject, relatesTo('replaces', reference))));
    expect((await api.bytes(url).expect(200)).body).toEqual(bytes);

    await api.setStatus(reference, 'entered-in-error').expect(200);
    expect(await fetchStatus(url)).toBe(410);
    await api.get(`${url}/_history/1?_format=json`).expect(410);
    expect(await copiesOf(deployment, bytes)).toBe(1);
    expect(
      problemsIn(await api.post('DocumentReference', document(subject, { attachment: { url } }))),
    ).toEqual([['XDSMissingDocument', 'DocumentReference.content[0].attachment.url']]);
  });

  it('serves shared bytes until the last of their documents is withdrawn', async () => {
    const url = await urlOf(records.DocumentReference);
    const [second] = await api.accepted(entry(document(subject, { attachment: { url } })));
    const { headers } = await api
      .setStatus(records.DocumentReference, 'entered-in-error')
      .set('Prefer', 'respond-async');
    await expect
      .poll(async () => (await api.read(headers['content-location'])).state)
      .toBe('accepted');
    expect((await api.bytes(url).expect(200)).body).toEqual(HELLO);
    await api.setStatus(second, 'entered-in-error').expect(200);
    await expect.poll(() => fetchStatus(url)).toBe(410);
  });

  it('withdraws with a manifest the documents first submitted in it, and no others', async () => {
    const own = entry(document(subject));
    const [second, added] = await api.accepted(
      entry(manifest(subject, [own, records.DocumentReference])),
      own,
    );
    await api.setStatus(second, 'entered-in-error').expect(200);
    expect(await api.statuses(added, records.DocumentReference)).toEqual([
      'entered-in-error',
      'current',
    ]);
    await expect.poll(async () => fetchStatus(await urlOf(added))).toBe(410);
  });

  it('numbers parallel updates without a gap, never goes back in time, and pages their history', async () => {
    const id = idOf(subject.reference);
    await Promise.all(
      Array.from({ length: 11 }, () => api.put(subject.reference, patient({ id })).expect(200)),
    );

    const versions = [];
    for (let url = `${subject.reference}/_history?_count=5`; url;) {
      const page = await api.read(url);
      versions.push(...page.entry.map(({ resource }) => resource.meta));
      url = page.link.find(({ relation }) => relation === 'next')?.url;
    }
    expect(versions.map(({ versionId }) => Number(versionId))).toEqual([
      12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1,
    ]);
    const times = versions.map(({ lastUpdated }) => lastUpdated);
    expect(times).toEqual([...new Set(times)].sort().reverse());
    expect((await api.read(`${subject.reference}/_history?_since=${times[1]}`)).entry).toHaveLength(
      2,
    );
  });
});
