import { expect, it } from 'vitest';
import { idOf, problemsIn } from '../support/client.js';
import { document, entry, patient, relatesTo, set, token } from '../support/fixtures.js';
import { folder, items } from '../support/mhd.js';
import { onBothSetups } from '../support/setups.js';

onBothSetups('Merging patients', (api) => {
  const merge = (old, other) =>
    api.patch(old.reference, [
      { op: 'add', path: '/link', value: [{ type: 'replaced-by', other }] },
    ]);
  const into = (old, { reference }) => merge(old, { reference });
  const filed = async (subject, fields) =>
    (await api.accepted(entry(document(subject, fields))))[0];
  const patients = (count) => Promise.all(Array.from({ length: count }, () => api.newPatient()));

  it('lets the survivor of a chain find every record, under any name (P5)', async () => {
    const [a, b, survivor, stranger] = await patients(4);
    const documents = [
      await filed(a),
      await filed({ identifier: a.identifier }),
      await filed(b),
      await filed(survivor),
    ];
    await filed(stranger);
    await into(a, b).expect(200);
    await merge(b, { identifier: survivor.identifier }).expect(200);

    for (const { reference, identifier } of [survivor, a]) {
      for (const query of [`patient=${reference}`, `patient.identifier=${token(identifier)}`]) {
        expect((await api.find(`DocumentReference?${query}`)).sort(), query).toEqual(
          documents.toSorted(),
        );
        expect(await api.find(`List?${query}`)).toHaveLength(4);
      }
    }
    expect(await api.find(`DocumentReference?patient=${stranger.reference}`)).toHaveLength(1);
    expect((await api.read(documents[0])).meta.versionId).toBe('1');
  });

  it('files nothing new under the old id or its identifier, unless the survivor has taken that (P7)', async () => {
    const [old, survivor] = await patients(2);
    await into(old, survivor).expect(200);
    for (const resource of [document(old), document({ identifier: old.identifier }), folder(old)]) {
      const response = await api.post(resource.resourceType, resource);
      expect(problemsIn(response)).toEqual([
        ['XDSUnknownPatientId', `${resource.resourceType}.subject`],
      ]);
      expect(response.body.issue[0].diagnostics).toContain(survivor.reference);
    }
    await api
      .patch(survivor.reference, [{ op: 'add', path: '/identifier/-', value: old.identifier }])
      .expect(200);
    const reference = await filed({ identifier: old.identifier });
    expect(await api.find(`DocumentReference?patient=${survivor.reference}`)).toEqual([reference]);
  });

  it('lets the old id’s documents be replaced, filed and withdrawn, and its subscribers hear (R3, R10)', async () => {
    const [old, survivor] = await patients(2);
    const [, original] = await api.accepted(...set(old));
    const [kept] = await api.accepted(entry(folder(old, [original])));
    await into(old, survivor).expect(200);
    const receivers = await Promise.all(
      [old, survivor].map(({ reference }) =>
        api.subscribe({ patient: reference, events: ['document.superseded'] }),
      ),
    );

    await filed(survivor, relatesTo('replaces', original));
    expect((await api.read(kept)).entry).toHaveLength(2);
    for (const receiver of receivers)
      await expect.poll(receiver.types).toEqual(['document.superseded']);
    await api.setStatus(original, 'entered-in-error').expect(200);
  });

  it('refuses a merge into itself, nobody, or one merged away, and undoing one (P5, P6)', async () => {
    const [old, survivor, third] = await patients(3);
    await into(old, survivor).expect(200);
    for (const [from, to] of [
      [third, third],
      [third, { reference: 'Patient/nobody' }],
      [third, old],
      [survivor, old],
    ])
      expect(problemsIn(await into(from, to))).toEqual([['XDSUnknownPatientId', 'Patient.link']]);
    for (const undoing of [
      into(old, third),
      api.patch(old.reference, [{ op: 'remove', path: '/link' }]),
    ])
      expect(problemsIn(await undoing)).toEqual([['XDSRegistryMetadataError', 'Patient.link']]);
    await api.patch(old.reference, [{ op: 'add', path: '/active', value: false }]).expect(200);
  });

  it('lets one of two opposite merges win', async () => {
    for (let round = 0; round < 5; round++) {
      const [a, b] = await patients(2);
      const answers = await Promise.all([into(a, b), into(b, a)]);
      expect(answers.map(({ status }) => status).sort()).toEqual([200, 400]);
    }
  });

  it('takes no other kind of link for a merge', async () => {
    const [a, b] = await patients(2);
    await api
      .patch(a.reference, [
        {
          op: 'add',
          path: '/link',
          value: [{ type: 'seealso', other: { reference: b.reference } }],
        },
      ])
      .expect(200);
    await filed(a);
    expect(await api.find(`DocumentReference?patient=${b.reference}`)).toEqual([]);
  });

  it('keeps the documents of an identifier that the merge takes off the old Patient', async () => {
    const [old, survivor] = await patients(2);
    const reference = await filed({ identifier: old.identifier });
    const link = [{ type: 'replaced-by', other: { reference: survivor.reference } }];
    await api
      .put(old.reference, { resourceType: 'Patient', id: idOf(old.reference), link })
      .expect(200);
    expect(await api.find(`DocumentReference?patient=${survivor.reference}`)).toEqual([reference]);
    await api.post('DocumentReference', document({ identifier: old.identifier })).expect(400);
  });

  it('lets a condition that matched two duplicates find their survivor', async () => {
    const old = await api.newPatient();
    const survivor = await api.newPatient({ identifier: [old.identifier] });
    const create = () =>
      api.post('Patient', patient()).set('If-None-Exist', `identifier=${token(old.identifier)}`);
    await create().expect(412);
    await into(old, survivor).expect(200);
    expect((await create().expect(200)).body.id).toBe(idOf(survivor.reference));
  });

  it('lets the old id’s folder grow, under either id, in a set of the survivor’s', async () => {
    const [old, survivor] = await patients(2);
    const { body } = await api.post('List', folder(old)).expect(201);
    await into(old, survivor).expect(200);
    const members = [];
    for (const { reference } of [old, survivor]) {
      members.push(await filed(survivor));
      await api
        .put(`List/${body.id}`, { ...body, subject: { reference }, entry: items(members) })
        .expect(200);
    }
    const { entry: sets } = await api.read(`DocumentManifest?item=List/${body.id}&_sort=created`);
    expect(sets.map(({ resource }) => resource.subject.reference)).toEqual(
      [old, survivor, survivor].map(({ reference }) => reference),
    );
  });
});
