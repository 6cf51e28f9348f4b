import { randomBytes } from 'node:crypto';
import { beforeEach, expect, it } from 'vitest';
import { idOf, problemsIn } from '../support/client.js';
import {
  document,
  entry,
  manifest,
  patient,
  relatesTo,
  set,
  token,
  urn,
} from '../support/fixtures.js';
import { copiesOf } from '../support/inspect.js';
import { moveIdentifier } from './corrections.js';

export function patientWrites(site) {
  let own, other;
  beforeEach(async () => {
    [own, other] = await Promise.all([site.newCase(), site.newCase()]);
  });

  const linking = (url) => document(own, { attachment: { url } });
  const upload = async (api) =>
    `Binary/${(await api.post('Binary', 'hello', 'text/plain').expect(201)).body.id}`;

  it('submits, replaces and withdraws its patient’s documents', async () => {
    const { api } = own;
    const [byIdentifier] = await api.accepted(entry(document({ identifier: own.identifier })));
    const [replacing] = await api.accepted(
      ...set(own, { documents: [relatesTo('replaces', own.document)] }),
    );
    await api.setStatus(replacing, 'entered-in-error').expect(200);
    expect(await api.statuses(byIdentifier, own.document, replacing)).toEqual([
      'current',
      'superseded',
      'entered-in-error',
    ]);
  });

  it('is refused whatever would touch another patient, and is told nothing of them', async () => {
    const { api } = own;
    const [theirs, theirSet] = await Promise.all(
      [other.document, other.manifest].map(site.system.read),
    );
    const [device] = await site.system.accepted(
      entry({ resourceType: 'Device', patient: { reference: other.reference } }),
    );
    const attempts = {
      subject: () => api.submit(...set(other)),
      'subject by identifier': () => api.submit(...set({ identifier: other.identifier })),
      'unregistered subject': () =>
        api.submit(...set({ identifier: { system: 'urn:x', value: urn() } })),
      'no subject': () => api.post('DocumentReference', { ...document(own), subject: undefined }),
      'second name': () =>
        api.post('DocumentReference', {
          ...document(own),
          subject: { reference: own.reference, identifier: other.identifier },
        }),
      member: () => api.submit(entry(manifest(own, [other.document]))),
      replacement: () =>
        api.submit(...set(own, { documents: [relatesTo('replaces', other.document)] })),
      recipient: () => api.submit(...set(own, { to: other.reference })),
      'recipient by identifier': () =>
        api.submit(...set(own, { recipient: [{ identifier: other.identifier }] })),
      'author by patch': () =>
        api.patch(own.document, [
          { op: 'add', path: '/author', value: [{ reference: other.reference }] },
        ]),
      'source patient': () =>
        api.post(
          'DocumentReference',
          document(own, { context: { sourcePatientInfo: { reference: other.reference } } }),
        ),
      device: () => api.submit(...set(own, { to: device })),
      'unique id': () => api.submit(...set(own, { masterIdentifier: theirSet.masterIdentifier })),
      bytes: () => api.post('DocumentReference', linking(other.binary)),
      update: () => api.put(other.document, { ...theirs, description: 'Changed' }),
      'update under its own name': () =>
        api.put(other.document, { ...theirs, subject: { reference: own.reference } }),
      patch: () => api.setStatus(other.manifest, 'entered-in-error'),
      'failing patch': () =>
        api.patch(other.document, [{ op: 'test', path: '/status', value: 'x' }]),
      'conditional patch': () => api.setStatus(`DocumentReference?_id=${theirs.id}`, 'superseded'),
      'other release': () => api.setStatus(`/fhir/stu3/${other.document}`, 'superseded'),
      'dry run': () => api.post('DocumentReference/$validate?mode=update', theirs),
      'check of size': () =>
        api.post(
          'DocumentReference/$validate',
          document(own, { attachment: { url: other.binary, size: 1 } }),
        ),
    };
    for (const [name, attempt] of Object.entries(attempts)) {
      const { status, body, text } = await attempt();
      expect([status, body.issue?.length], `${name}: ${text}`).toEqual([403, 1]);
      for (const reference of [other.reference, other.document, other.manifest])
        expect(text, name).not.toContain(idOf(reference));
    }
    expect(await site.system.read(other.document)).toEqual(theirs);
    expect(
      await site.system.find(`DocumentManifest?patient=${own.reference},${other.reference}`),
    ).toHaveLength(2);
  });

  it('does not withdraw, with its own set, a document that has become another’s', async () => {
    const { identifier } = own;
    const member = entry(document({ identifier }));
    const [set, moved] = await site.system.accepted(entry(manifest(own, [member])), member);
    await moveIdentifier(site.system, own, other);
    await own.api.setStatus(set, 'entered-in-error').expect(403);
    expect(await other.api.statuses(moved)).toEqual(['current']);
  });

  it('may keep a link to another patient that a record already has', async () => {
    const [written] = await site.system.accepted(
      entry(document(own, { author: [{ reference: other.reference }] })),
    );
    await own.api
      .put(written, { ...(await own.api.read(written)), status: 'superseded' })
      .expect(200);
  });

  it('leaves no bytes of a submission for another patient', async () => {
    const bytes = randomBytes(300_000);
    await own.api.submit(...set(other, { documents: [{ bytes }] })).expect(403);
    await expect.poll(() => copiesOf(site.deployment, bytes)).toBe(0);
  });

  it('matches conditions among its patient’s records alone', async () => {
    const condition = ({ identifier }) => `identifier=${token(identifier)}`;
    expect(await own.api.accepted(entry(patient(), { ifNoneExist: condition(own) }))).toEqual([
      own.reference,
    ]);
    await own.api.submit(entry(patient(), { ifNoneExist: condition(other) })).expect(403);
    const byCondition = (of) =>
      own.api.submit(entry(document({ reference: `Patient?${condition(of)}` })));
    await byCondition(own).expect(200);
    const { masterIdentifier: identifier } = await site.system.read(other.document);
    const listing = await own.api.submit(entry(manifest(own, [], { content: [{ identifier }] })));
    expect(problemsIn(listing)).toEqual([
      ['UnresolvedReferenceException', 'Bundle.entry[0].resource.content[0]'],
    ]);
    expect((await byCondition(other).expect(403)).text).not.toContain(idOf(other.reference));
  });

  it('cannot widen its reach by changing who its patient is', async () => {
    const change = (path, value) => own.api.patch(own.reference, [{ op: 'add', path, value }]);
    await change('/gender', 'other').expect(200);
    await change('/identifier/-', { system: 'urn:x', value: urn() }).expect(403);
    await change('/link', [{ type: 'replaced-by', other: { reference: other.reference } }]).expect(
      403,
    );
    await own.api.post('Patient', patient()).expect(403);
    await own.api.post('Practitioner', { resourceType: 'Practitioner' }).expect(403);
  });

  it('has its own uploads, until they are another patient’s', async () => {
    const [mine, theirs, lost] = [
      await upload(own.api),
      await upload(other.api),
      await upload(own.api),
    ];
    await own.api.get(mine).expect(200);
    await own.api.get(theirs).expect(403);
    await own.api.post('DocumentReference', linking(theirs)).expect(403);
    await own.api.post('DocumentReference', linking(mine)).expect(201);
    await own.api.post('DocumentReference', linking(own.binary)).expect(201);

    await site.system
      .post('DocumentReference', document(other, { attachment: { url: lost } }))
      .expect(201);
    await own.api.get(lost).expect(403);
  });

  it('reads its own receipts, and not those of the same user for another patient', async () => {
    const [forOwn, forOther] = await Promise.all(
      [own, other].map(({ reference }) =>
        site.as('patient/*.*', { sub: 'nurse', patient: idOf(reference) }),
      ),
    );
    const { headers } = await forOwn
      .submit(...set(own))
      .set('Prefer', 'respond-async')
      .expect(202);
    const receipt = headers['content-location'];
    await expect.poll(async () => (await forOwn.read(receipt)).state).toBe('accepted');
    await forOther.get(receipt).expect(403);
    await own.api.get(receipt).expect(403);
  });
}
