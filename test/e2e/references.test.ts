import { expect, it } from 'vitest';
import { problemsIn } from '../support/client.js';
import { document, entry, manifest, token, uniqueId } from '../support/fixtures.js';
import { folder } from '../support/mhd.js';
import { onBothSetups } from '../support/setups.js';

onBothSetups('References', (api) => {
  it('name one patient in every form, and keep the form that they came in', async () => {
    const { reference, identifier } = await api.newPatient();
    const contained = [{ resourceType: 'Patient', id: 'p', identifier: [identifier] }];
    const forms = [
      [{ reference }],
      [{ reference: `${reference}/_history/1` }],
      [{ type: 'Patient', identifier }],
      [{ reference: '#p' }, { contained }],
      [
        { reference: `${api.url}/fhir/${reference}/_history/1` },
        {},
        { reference: `${reference}/_history/1` },
      ],
    ];
    for (const [subject, fields, stored = subject] of forms)
      expect(
        (await api.post('DocumentReference', document(subject, fields)).expect(201)).body.subject,
      ).toEqual(stored);
    expect(await api.find(`DocumentReference?patient=${reference}`)).toHaveLength(forms.length);
  });

  it('may name a document by its identifier, in a relationship, a set or a folder', async () => {
    const subject = await api.newPatient();
    const identifier = uniqueId();
    const [original] = await api.accepted(
      entry(document(subject, { masterIdentifier: identifier })),
    );
    const [kept] = await api.accepted(
      entry(folder(subject, [], { entry: [{ item: { identifier } }] })),
    );

    // The bytes are the same, so the replacement may keep the unique id (R11).
    const replacing = document(subject, {
      masterIdentifier: identifier,
      relatesTo: [{ code: 'replaces', target: { identifier } }],
    });
    const [set, replacement] = await api.accepted(
      entry(manifest(subject, [], { content: [{ identifier }] })),
      entry(replacing),
    );
    expect((await api.read(set)).content).toEqual([{ identifier, reference: replacement }]);
    expect(await api.statuses(original, replacement)).toEqual(['superseded', 'current']);
    expect((await api.read(kept)).entry.map(({ item }) => item.reference)).toEqual([
      original,
      replacement,
    ]);

    await api.accepted(entry(document(subject, { masterIdentifier: identifier })));
    for (const unclear of [identifier, uniqueId()]) {
      expect(
        problemsIn(
          await api.post(
            'DocumentManifest',
            manifest(subject, [], { content: [{ identifier: unclear }] }),
          ),
        ),
      ).toEqual([['UnresolvedReferenceException', 'DocumentManifest.content[0]']]);
    }
  });

  it.each([
    [{ custodian: { reference: 'Patient/1' } }, 'custodian.reference'],
    [{ custodian: { reference: 'https://other.example/fhir/Patient/1' } }, 'custodian.reference'],
    [{ custodian: { type: 'Patient', identifier: uniqueId() } }, 'custodian.type'],
    [
      { custodian: { reference: '#d' }, contained: [{ resourceType: 'Device', id: 'd' }] },
      'custodian.reference',
    ],
    [{ custodian: { reference: '#none' } }, 'custodian'],
    [{ custodian: { reference: '#' } }, 'custodian'],
  ])('refuses %j', async (fields, at) => {
    const problems = problemsIn(
      await api.post('DocumentReference', document(await api.newPatient(), fields)),
    );
    expect(problems.map(([, expression]) => expression)).toEqual([`DocumentReference.${at}`]);
  });

  it('do not make a patient of a subject that says it is something else', async () => {
    const { reference, identifier } = await api.newPatient();
    const [device] = await api.accepted(entry(document({ type: 'Device', identifier })));
    for (const query of [
      `patient=${reference}`,
      `patient.identifier=${token(identifier)}`,
      `subject:Group.identifier=${token(identifier)}`,
    ])
      expect(await api.find(`DocumentReference?${query}`), query).toEqual([]);
    expect(
      await api.find(`DocumentReference?subject:Device.identifier=${token(identifier)}`),
    ).toEqual([device]);
  });

  it('may name a patient by a URL that shows no type of FHIR’s', async () => {
    const subject = { reference: `https://index.example/People/${uniqueId().value.slice(-36)}` };
    const [member] = await api.accepted(entry(document(subject)));
    await api.accepted(entry(folder(subject, [member])));
    expect(await api.find(`DocumentReference?patient=${subject.reference}`)).toEqual([member]);
  });

  it('may all point to one large contained resource', async () => {
    const type = { coding: Array.from({ length: 100 }, (_, i) => ({ code: String(i) })) };
    const identifier = Array.from({ length: 500 }, () => ({ type, ...uniqueId() }));
    const fields = {
      contained: [{ resourceType: 'Practitioner', id: 'x', identifier }],
      author: Array(1000).fill({ reference: '#x' }),
    };
    const [reference] = await api.accepted(entry(document(await api.newPatient(), fields)));
    expect(await api.find(`DocumentReference?author.identifier=${token(identifier[499])}`)).toEqual(
      [reference],
    );
  });

  it('are checked in an update as in a creation', async () => {
    const { body } = await api
      .post('DocumentReference', document(await api.newPatient()))
      .expect(201);
    for (const id of [body.id, `new-${body.id}`]) {
      const sent = { ...body, id, custodian: { reference: '#none' } };
      for (const response of [
        await api.put(`DocumentReference/${id}`, sent),
        await api.submit(entry(sent, { method: 'PUT', url: `DocumentReference/${id}` })),
      ])
        expect(problemsIn(response)).toEqual([['invariant', expect.stringMatching(/custodian$/)]]);
    }
  });
});
