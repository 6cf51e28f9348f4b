import { expect, it } from 'vitest';
import { idOf, problemsIn } from '../support/client.js';
import {
  document,
  entry,
  fhirPathPatch,
  manifest,
  set,
  someRecipient,
  token,
  urn,
} from '../support/fixtures.js';
import {
  concept,
  designation,
  folder,
  ihe,
  intendedFor,
  mhd4,
  oid,
  sourceId,
  submissionSet,
  usual,
} from '../support/mhd.js';
import { onBothSetups } from '../support/setups.js';

const asManifest = (reference) => `DocumentManifest/${idOf(reference)}`;
const asList = (reference) => `List/${idOf(reference)}`;

onBothSetups('A submission set as a List', (api) => {
  async function submitted(fields) {
    const subject = await api.newPatient();
    const member = entry(document(subject));
    const sent = submissionSet(subject, [member], fields);
    const [list, reference] = await api.accepted(entry(sent), member);
    return { subject, sent, list, reference };
  }

  it('reads back exactly as sent, and as a manifest under the same id', async () => {
    const [recipient, source] = [someRecipient(), oid()];
    const { subject, sent, list, reference } = await submitted({
      meta: { profile: [mhd4('Minimal.SubmissionSet')] },
      contained: [
        { resourceType: 'Practitioner', id: 'a', name: [{ family: 'Okafor', given: ['Ada'] }] },
      ],
      extension: [
        intendedFor(recipient),
        { url: 'urn:example:own', valueString: 'kept' },
        sourceId(source),
        designation('1'),
      ],
      identifier: [{ use: 'official', system: 'urn:ietf:rfc:3986', value: urn() }, usual()],
      title: 'Discharge',
      source: {
        extension: [ihe('authorOrg', { valueReference: { reference: 'Organization/o' } })],
        reference: '#a',
      },
      note: [{ text: 'Urgent' }],
    });
    expect(await api.read(list)).toEqual({
      ...sent,
      id: idOf(list),
      meta: { ...sent.meta, versionId: '1', lastUpdated: expect.any(String) },
      entry: [{ item: { reference } }],
    });

    const view = await api.read(asManifest(list));
    expect(view).toMatchObject({
      masterIdentifier: sent.identifier[1],
      identifier: [sent.identifier[0]],
      type: concept('1'),
      created: sent.date,
      author: [{ reference: '#a' }, { reference: 'Organization/o' }],
      recipient: [{ reference: recipient }],
      source,
      description: 'Discharge',
      content: [{ reference }],
    });
    expect(view.meta.profile).toBeUndefined();

    for (const query of [
      'code=submissionset&status=current',
      'date=2024-03-01',
      'designationType=http://loinc.org|1',
      `sourceId=${source}`,
      `identifier=${token(sent.identifier[0])}`,
      'source.family=oka&source.given=Ada',
      'title=disch',
      'notes=urgent',
      `item=${reference}`,
      `_profile=${sent.meta.profile[0]}`,
    ]) {
      expect(
        await api.find(`List?patient.identifier=${token(subject.identifier)}&${query}`),
        query,
      ).toEqual([list]);
    }
    for (const query of [
      'code=folder',
      'sourceId=urn:oid:1',
      'source.family=Ada',
      'status=retired',
    ])
      expect(await api.find(`List?patient=${subject.reference}&${query}`), query).toEqual([]);
  });

  it('shows a manifest as a List, which can be sent back without changing the manifest', async () => {
    const subject = await api.newPatient();
    const authors = ['Organization/o', 'RelatedPerson/r', 'Practitioner/p', 'Device/d'];
    const entries = set(subject, {
      to: someRecipient(),
      source: 'urn:oid:2.999.8',
      type: concept('1'),
      author: authors.map((reference) => ({ reference })),
      related: [{ identifier: { system: 'urn:example:order', value: '1' } }],
    });
    const [reference] = await api.accepted(...entries);
    const [before, list] = await Promise.all([api.read(reference), api.read(asList(reference))]);
    expect(list).toMatchObject({
      identifier: [{ ...before.masterIdentifier, use: 'usual' }],
      mode: 'working',
      source: {
        reference: 'Practitioner/p',
        extension: [ihe('authorOrg', { valueReference: { reference: 'Organization/o' } })],
      },
    });
    expect(list.extension.slice(0, 3)).toEqual([
      designation('1'),
      sourceId('urn:oid:2.999.8'),
      intendedFor(before.recipient[0].reference),
    ]);

    await api.put(asList(reference), list).expect(200);
    expect(await api.read(reference)).toEqual(before);
    await api.put(asList(reference), { ...list, title: 'Named' }).expect(200);
    expect(await api.read(reference)).toEqual({
      ...before,
      description: 'Named',
      meta: expect.objectContaining({ versionId: '2' }),
    });
  });

  it('tells each intendedRecipient, even one that a manifest could not name', async () => {
    const recipients = [someRecipient(), `Group/${idOf(someRecipient())}`];
    const receivers = await Promise.all(
      recipients.map((recipient) => api.subscribe({ recipient })),
    );
    const { list } = await submitted({ extension: recipients.map(intendedFor) });
    await api.setStatus(list, 'retired').expect(200);
    for (const receiver of receivers)
      await expect
        .poll(receiver.types)
        .toEqual(['document-set.registered', 'document-set.superseded']);
    expect((await api.read(asManifest(list))).recipient).toEqual([{ reference: recipients[0] }]);
  });

  it('has one status and one history, in the words of each', async () => {
    const { subject, list, reference } = await submitted();
    await api.setStatus(asManifest(list), 'superseded').expect(200);
    for (const status of ['retired', 'superseded'])
      expect(await api.find(`List?patient=${subject.reference}&status=${status}`)).toEqual([list]);
    await api.setStatus(list, 'current').expect(400);

    const { body } = await api
      .http('patch', list)
      .type('application/fhir+json')
      .send(JSON.stringify(fhirPathPatch('List.status', 'entered-in-error')))
      .expect(200);
    expect(body).toMatchObject({ resourceType: 'List', meta: { versionId: '3' } });
    expect(await api.statuses(asManifest(list), reference)).toEqual([
      'entered-in-error',
      'entered-in-error',
    ]);
    const { entry: versions } = await api.read(`${list}/_history`);
    expect(versions.map(({ resource }) => resource.status)).toEqual([
      'entered-in-error',
      'retired',
      'current',
    ]);
    expect(await api.read(`${list}/_history/1`)).toEqual(versions[2].resource);
  });

  it('is held to the rules, with each problem placed in the List', async () => {
    const { subject, sent, list, reference } = await submitted();
    const again = submissionSet(subject, [reference, 'DocumentReference/none', list], {
      identifier: sent.identifier,
    });
    expect(problemsIn(await api.post('List', again))).toEqual([
      ['UnresolvedReferenceException', 'List.entry[1].item'],
      ['UnresolvedReferenceException', 'List.entry[2].item'],
      ['XDSDuplicateUniqueIdInRegistry', 'List.identifier'],
    ]);
    const twin = manifest(subject, [reference], { masterIdentifier: sent.identifier[0] });
    expect(problemsIn(await api.post('DocumentManifest', twin))).toEqual([
      ['XDSDuplicateUniqueIdInRegistry', 'DocumentManifest.masterIdentifier'],
    ]);

    const stored = await api.read(list);
    for (const [fields, at] of [
      [{ extension: [...stored.extension, intendedFor('Practitioner/late')] }, 'List.extension'],
      [{ entry: [...stored.entry, ...stored.entry] }, 'List.entry'],
      [{ code: folder(subject).code }, 'List.code'],
    ]) {
      expect(problemsIn(await api.put(list, { ...stored, ...fields }))).toEqual([
        ['XDSRegistryMetadataError', at],
      ]);
    }
  });

  it.each([
    [{ entry: undefined }, 'List.entry'],
    [{ extension: [ihe('intendedRecipient', { valueString: 'Dr Who' })] }, 'List.extension'],
    [{ extension: [sourceId(), sourceId()] }, 'List.extension'],
    [{ subject: { reference: 'Location/1' } }, 'List.subject'],
    [{ mode: 'changes' }, 'List.mode'],
  ])('refuses one with %j', async (fields, at) => {
    const sent = submissionSet({ reference: 'Patient/p' }, ['DocumentReference/d'], fields);
    expect(problemsIn(await api.post('List', sent))).toEqual([['XDSRegistryMetadataError', at]]);
  });

  it('is found by a condition, whichever form it was sent in', async () => {
    const subject = await api.newPatient();
    const entries = set(subject);
    const [reference, member] = await api.accepted(...entries);
    const { headers } = await api
      .post('List', submissionSet(subject, [member]))
      .set('If-None-Exist', `identifier=${token(entries[0].resource.masterIdentifier)}`)
      .expect(200);
    expect(headers.location).toContain(asList(reference));
  });

  it('pages sets and folders together, each once and in order', async () => {
    const subject = await api.newPatient();
    for (const title of 'adbecf') {
      const sent = entry(folder(subject, [], { title }));
      await api.accepted(entry(submissionSet(subject, [sent], { title: `${title}!` })), sent);
    }
    const titles = [];
    for (let url = `List?patient=${subject.reference}&_sort=-title&_count=5`; url;) {
      const page = await api.read(url);
      expect(page.total).toBe(12);
      titles.push(...page.entry.map(({ resource }) => resource.title));
      url = page.link.find(({ relation }) => relation === 'next')?.url;
    }
    expect(titles.join('')).toBe('f!fe!ed!dc!cb!ba!a');
  });

  it('never gives one id to a set and a folder', async () => {
    const subject = await api.newPatient();
    const [member] = await api.accepted(entry(document(subject)));
    for (let round = 0; round < 5; round++) {
      const id = idOf(someRecipient());
      const answers = await Promise.all([
        api.put(`List/${id}`, folder(subject, [], { id })),
        api.put(`DocumentManifest/${id}`, manifest(subject, [member], { id })),
      ]);
      expect(answers.map(({ status }) => status).sort()).toEqual([201, 400]);
    }
  });

  it('tells a recipient that a manifest names in the List’s way, and finds any of its authors', async () => {
    const [subject, recipient] = [await api.newPatient(), someRecipient()];
    const contained = ['First', 'Second'].map((id) => ({
      resourceType: 'Practitioner',
      id,
      name: [{ family: id }],
    }));
    const author = contained.map(({ id }) => ({ reference: `#${id}` }));
    const [reference] = await api.accepted(
      ...set(subject, {
        contained,
        author,
        source: 'urn:oid:2.999.1',
        extension: [intendedFor(recipient), sourceId()],
      }),
    );
    await expect.poll(() => api.deliveries({ recipient })).toHaveLength(1);
    await api
      .patch(reference, [
        { op: 'add', path: '/extension/-', value: intendedFor('Practitioner/late') },
      ])
      .expect(400);
    expect(await api.find(`List?patient=${subject.reference}&source.family=Second`)).toEqual([
      asList(reference),
    ]);
    await api.setStatus(asList(reference), 'retired').expect(200);
  });
});
