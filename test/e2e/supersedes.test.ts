import { expect, it } from 'vitest';
import { CONFIDENTIALITY, SUPERSEDES } from '#documents';
import { idOf, problemsIn } from '../support/client.js';
import { set, someRecipient } from '../support/fixtures.js';
import { concept } from '../support/releases.js';
import { onBothSetups } from '../support/setups.js';

const superseding = (target) => ({
  extension: [
    { url: SUPERSEDES, valueReference: target.identifier ? target : { reference: target } },
  ],
});
const AT = 'Bundle.entry[0].resource.extension[0]';

onBothSetups('A set that supersedes another', (api) => {
  it('changes its status in the same commit, and its recipients are told', async () => {
    const [subject, to] = [await api.newPatient(), someRecipient()];
    const receiver = await api.subscribe({ recipient: to });
    const [old, member] = await api.accepted(...set(subject, { to }));
    const [next] = await api.accepted(...set(subject, superseding(old)));

    expect(await api.statuses(old, member, next)).toEqual(['superseded', 'current', 'current']);
    expect((await api.read(old)).meta.lastUpdated).toBe((await api.read(next)).meta.lastUpdated);
    await expect
      .poll(receiver.types)
      .toEqual(['document-set.registered', 'document-set.superseded']);
    for (const base of ['', 'stu3/', 'dstu2/'])
      expect(await api.find(`${base}DocumentManifest?supersedes=${old}`)).toEqual([next]);
    expect(
      await api.find(`DocumentManifest?_id=${idOf(next)}&_include=DocumentManifest:supersedes`),
    ).toEqual([next, old]);
    expect(
      await api.find(`DocumentManifest?patient=${subject.reference}&status=superceded`),
    ).toEqual([old]);
  });

  it('may name it by its unique id, or as a List', async () => {
    const subject = await api.newPatient();
    const entries = set(subject);
    const [first] = await api.accepted(...entries);
    const [second] = await api.accepted(
      ...set(
        subject,
        superseding({
          reference: 'https://old.example/DocumentManifest/1',
          identifier: entries[0].resource.masterIdentifier,
        }),
      ),
    );
    const [third] = await api.accepted(...set(subject, superseding(`List/${idOf(second)}`)));
    expect(await api.statuses(first, second, third)).toEqual([
      'superseded',
      'superseded',
      'current',
    ]);
    expect(await api.find(`List?supersedes=${first}`)).toEqual([`List/${idOf(second)}`]);
  });

  it('is refused, with nothing changed, unless that is a current set of the same patient', async () => {
    const [subject, other] = [await api.newPatient(), await api.newPatient()];
    const [theirs] = await api.accepted(...set(other));
    const [gone, member] = await api.accepted(...set(subject));
    await api.setStatus(gone, 'entered-in-error').expect(200);
    for (const [target, code] of [
      [theirs, 'XDSPatientIdDoesNotMatch'],
      [gone, 'XDSRegistryDeprecatedDocumentError'],
      [member, 'UnresolvedReferenceException'],
      ['DocumentManifest/none', 'UnresolvedReferenceException'],
    ])
      expect(problemsIn(await api.submit(...set(subject, superseding(target))))).toEqual([
        [code, AT],
      ]);
    expect(await api.statuses(theirs)).toEqual(['current']);
    expect(await api.find(`DocumentManifest?patient=${subject.reference}`)).toEqual([gone]);
  });

  it('wins alone against those that race it', async () => {
    const subject = await api.newPatient();
    const [old] = await api.accepted(...set(subject));
    // Each way of naming the patient has a turn of its own.
    const names = [subject, { identifier: subject.identifier }];
    const answers = await Promise.all(
      Array.from({ length: 8 }, (_, i) => api.submit(...set(names[i % 2], superseding(old)))),
    );
    expect(answers.map(({ status }) => status).sort()).toEqual([200, ...Array(7).fill(400)]);
  });

  it('cannot begin or cease to after it is registered', async () => {
    const subject = await api.newPatient();
    const [[one], [two]] = [
      await api.accepted(...set(subject)),
      await api.accepted(...set(subject)),
    ];
    const response = await api.put(two, { ...(await api.read(two)), ...superseding(one) });
    expect(problemsIn(response)).toEqual([
      ['XDSRegistryMetadataError', 'DocumentManifest.supersedes'],
    ]);
  });

  it('is found by its confidentiality, in the extension or as a label', async () => {
    const subject = await api.newPatient();
    const extension = [{ url: CONFIDENTIALITY, valueCodeableConcept: concept('V') }];
    const [marked] = await api.accepted(...set(subject, { extension }));
    const [labelled] = await api.accepted(...set(subject, { meta: { security: [{ code: 'V' }] } }));
    await api.accepted(...set(subject));
    expect(
      await api.find(`DocumentManifest?patient=${subject.reference}&confidentiality=V`),
    ).toEqual([marked, labelled]);
  });
});
