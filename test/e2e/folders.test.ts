import { beforeEach, expect, it } from 'vitest';
import { idOf, problemsIn } from '../support/client.js';
import { document, entry, manifest, relatesTo } from '../support/fixtures.js';
import { concept, folder, items, submissionSet } from '../support/mhd.js';
import { onBothSetups } from '../support/setups.js';

onBothSetups('Folders', (api) => {
  let subject;
  beforeEach(async () => {
    subject = await api.newPatient();
  });

  const registered = async (about = subject, fields) =>
    (await api.accepted(entry(document(about, fields))))[0];
  const opened = async (members) => (await api.accepted(entry(folder(subject, members))))[0];
  const membersOf = async (reference) =>
    (await api.read(reference)).entry?.map(({ item }) => item.reference);
  const adding = async (reference, ...members) => {
    const stored = await api.read(reference);
    return entry(
      { ...stored, entry: [...(stored.entry ?? []), ...items(members)] },
      { method: 'PUT', url: reference },
    );
  };

  it('take new and stored documents, whether they are new or stored themselves (F1)', async () => {
    const [first, second] = [await registered(), await registered()];
    const fresh = entry(document(subject));
    const made = entry(folder(subject, [first, fresh]));
    const [set, reference, third] = await api.accepted(
      entry(submissionSet(subject, [made, fresh])),
      made,
      fresh,
    );
    expect(await membersOf(set)).toEqual([reference, third]);

    const later = entry(document(subject));
    const update = await adding(reference, second, later);
    const [, , fourth] = await api.accepted(
      entry(submissionSet(subject, [update, later])),
      update,
      later,
    );
    expect(await membersOf(reference)).toEqual([first, third, second, fourth]);
    expect(
      await api.find(
        `List?patient=${subject.reference}&code=folder&designationType=18842-5&item=${fourth}`,
      ),
    ).toEqual([reference]);
    await api.get(`DocumentManifest/${idOf(reference)}`).expect(404);
  });

  it('are given a set if they come alone, and must be in the set that they come with (F1)', async () => {
    const reference = await opened();
    expect(await api.find(`DocumentManifest?item=${reference}`)).toHaveLength(1);
    const member = entry(document(subject));
    expect(
      problemsIn(
        await api.submit(entry(submissionSet(subject, [member])), member, entry(folder(subject))),
      ),
    ).toEqual([['XDSRegistryMetadataError', 'Bundle.entry[2].resource']]);
  });

  it('are about the patient of their documents and their set (F2)', async () => {
    const other = await api.newPatient();
    expect(problemsIn(await api.post('List', folder(subject, [await registered(other)])))).toEqual([
      ['XDSPatientIdDoesNotMatch', 'List.entry[0].item'],
    ]);
    const made = entry(folder(subject));
    expect(problemsIn(await api.submit(entry(submissionSet(other, [made])), made))).toEqual([
      ['XDSPatientIdDoesNotMatch', 'Bundle.entry[1].resource.subject'],
    ]);
    expect(problemsIn(await api.post('List', folder({ reference: 'Patient/nobody' })))).toEqual([
      ['XDSUnknownPatientId', 'List.subject'],
    ]);
  });

  it('may be listed again by a set of their patient, and of no other (F2)', async () => {
    const [reference, other] = [await opened(), await api.newPatient()];
    await api.accepted(entry(submissionSet(subject, [reference])));
    expect(problemsIn(await api.submit(entry(submissionSet(other, [reference]))))).toEqual([
      ['XDSPatientIdDoesNotMatch', 'Bundle.entry[0].resource.entry[0].item'],
    ]);
    expect(await api.find(`DocumentManifest?patient=${other.reference}`)).toEqual([]);
  });

  it('take only current documents that exist, and no folder (F3, F4)', async () => {
    const old = await registered();
    await api.setStatus(old, 'superseded').expect(200);
    expect(
      problemsIn(
        await api.post('List', folder(subject, [old, 'DocumentReference/none', await opened()])),
      ),
    ).toEqual([
      ['XDSRegistryDeprecatedDocumentError', 'List.entry[0].item'],
      ['UnresolvedReferenceException', 'List.entry[1].item'],
      ['XDSRegistryMetadataError', 'List.entry[2].item'],
    ]);
  });

  it('stay current, lose nothing, and keep their patient and unique id (F4, U5)', async () => {
    const reference = await opened([await registered()]);
    const stored = await api.read(reference);
    for (const [fields, element] of [
      [{ status: 'retired' }, 'status'],
      [{ status: 'entered-in-error' }, 'status'],
      [{ entry: undefined }, 'entry'],
      [{ subject: { reference: (await api.newPatient()).reference } }, 'subject'],
      [{ identifier: undefined }, 'identifier'],
      [{ code: submissionSet(subject, []).code }, 'code'],
    ]) {
      expect(problemsIn(await api.put(reference, { ...stored, ...fields }))).toEqual([
        ['XDSRegistryMetadataError', `List.${element}`],
      ]);
    }
    expect(
      problemsIn(await api.post('List', folder(subject, [], { identifier: stored.identifier }))),
    ).toEqual([['XDSDuplicateUniqueIdInRegistry', 'List.identifier']]);
    expect(await api.read(reference)).toEqual(stored);
  });

  it('are dated by the registry, when they are made and when a document enters (F5)', async () => {
    const { body } = await api
      .post('List', folder(subject, [], { date: '2001-01-01' }))
      .expect(201);
    const reference = `List/${body.id}`;
    expect(body.date).toBe(body.meta.lastUpdated.replace(/\.\d+/, ''));
    await expect.poll(() => Date.now()).toBeGreaterThan(Date.parse(body.date) + 1000);

    const renamed = await api
      .put(reference, { ...body, title: 'Heart', date: '2030-01-01' })
      .expect(200);
    expect(renamed.body).toMatchObject({ title: 'Heart', date: body.date });
    await api.accepted(await adding(reference, await registered()));
    expect(await api.find(`List?_id=${body.id}&date=gt${body.date}`)).toEqual([reference]);
  });

  it('gain the replacement of a document that they hold, and keep the original (R9)', async () => {
    const original = await registered();
    const [one, two, unrelated] = [
      await opened([original]),
      await opened([original]),
      await opened(),
    ];
    const second = entry(document(subject, relatesTo('replaces', original)));
    const [replacement] = await api.accepted(second, await adding(two, second));
    const latest = await registered(subject, relatesTo('replaces', replacement));
    await registered(subject, relatesTo('appends', latest));

    expect(await membersOf(one)).toEqual([original, replacement, latest]);
    expect(await membersOf(two)).toEqual([original, replacement, latest]);
    expect(await membersOf(unrelated)).toBeUndefined();
    expect((await api.read(one)).meta.versionId).toBe('3');
  });

  it('never hold a document without its replacement, when the two race', async () => {
    for (let round = 0; round < 8; round++) {
      const [original, reference] = [await registered(), await opened()];
      const byIdentifier = { identifier: subject.identifier };
      const [filing, replacement] = await Promise.all([
        api.submit(await adding(reference, original)),
        registered(byIdentifier, relatesTo('replaces', original)),
      ]);
      expect(await membersOf(reference)).toEqual(
        filing.status === 200 ? [original, replacement] : undefined,
      );
    }
  });

  it('refuse a replacement whose patient is no longer the folder’s (R10)', async () => {
    const byIdentifier = { identifier: subject.identifier };
    const original = await registered(byIdentifier);
    await opened([original]);
    await api
      .put(subject.reference, { resourceType: 'Patient', id: idOf(subject.reference) })
      .expect(200);
    expect(
      problemsIn(
        await api.post(
          'DocumentReference',
          document(byIdentifier, relatesTo('replaces', original)),
        ),
      ),
    ).toEqual([['XDSPatientIdDoesNotMatch', 'DocumentReference.subject']]);
  });

  it('may have their own codes in code, as in MHD 3, only beside a manifest', async () => {
    const member = entry(document(subject));
    const older = folder(subject, [member], { code: concept('1'), extension: undefined });
    const [, , reference] = await api.accepted(
      entry(manifest(subject, [member])),
      member,
      entry(older),
    );
    expect(
      await api.find(`List?patient=${subject.reference}&code=folder&designationType=1`),
    ).toEqual([reference]);
    expect(problemsIn(await api.post('List', folder(subject, [], { code: concept('1') })))).toEqual(
      [['XDSRegistryMetadataError', 'List.code']],
    );
  });
});
