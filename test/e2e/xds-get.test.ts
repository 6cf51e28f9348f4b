import { beforeAll, describe, expect, it } from 'vitest';
import { document, entry, relatesTo } from '../support/fixtures.js';
import * as mhd from '../support/mhd.js';
import { onBothSetups } from '../support/setups.js';
import { ANY_STATUS, expectFound, refusalOf, sortedIds } from '../support/xds/queries.js';
import { idOfUuid, succeeded, xdsOf } from '../support/xds/client.js';
import {
  APPROVED,
  association,
  code,
  DEPRECATED,
  documentEntry,
  folder,
  HAS_MEMBER,
  member,
  submission,
  submissionSet,
  uuid,
} from '../support/xds/metadata.js';

const types = (...names) => names.map((name) => `urn:ihe:iti:2007:AssociationType:${name}`);

/**
 * The graph that each dialect submits. Set s1 brings d1, d2, and the folder f with d1 in it. Set s2
 * brings d3, which replaces d1 and so joins f. Set s3 brings d4, which appends d2; it also lists d2,
 * and puts it in f. An association is named `source>target`.
 */
const OBJECTS = 's1 s2 s3 f d1 d2 d3 d4';
const LINKS = {
  's1>d1': 'HasMember Original',
  's1>d2': 'HasMember Original',
  's1>f': 'HasMember',
  'f>d1': 'HasMember',
  's1>f>d1': 'HasMember',
  's2>d3': 'HasMember Original',
  'd3>d1': 'RPLC',
  'f>d3': 'HasMember',
  's2>f>d3': 'HasMember',
  's3>d4': 'HasMember Original',
  's3>d2': 'HasMember Reference',
  'd4>d2': 'APND',
  'f>d2': 'HasMember',
  's3>f>d2': 'HasMember',
};
const EVERY_LINK = Object.keys(LINKS).join(' ');

const NORMAL = code('N', '2.16.840.1.113883.5.25');
/** Only d2 has these. */
const [FORMAT, SECRET] = [code('scan'), code('secret')];
const ONLY_D2 = [
  { $XDSDocumentEntryFormatCode: ['scan^^2.999.5'] },
  {
    $XDSDocumentEntryConfidentialityCode: { slots: [[`N^^${NORMAL.scheme}`], ['secret^^2.999.5']] },
  },
];

/** It gives the uniqueId of each object, and the associations that it named itself. */
async function throughXds(xds, { patientId }) {
  const [s1, s2, s3] = [1, 2, 3].map(() => submissionSet(patientId));
  const [d1, d3, d4] = [1, 3, 4].map(() => documentEntry(patientId));
  const d2 = documentEntry(patientId, {
    formatCode: FORMAT,
    confidentialityCode: [NORMAL, SECRET],
  });
  const f = folder(patientId);
  const requests = [
    submission(s1, d1, d2, f, association('HasMember', f, d1)),
    submission(s2, d3, association('RPLC', d3, d1, { reason: code('correction') })),
    [
      ...submission(s3, d4, association('APND', d4, d2), association('HasMember', f, d2)),
      member(s3, d2, 'Reference'),
    ],
  ];
  for (const request of requests) await xds.provided(request);
  return {
    uniqueIds: [s1, s2, s3, f, d1, d2, d3, d4].map(({ uniqueId }) => uniqueId),
    sent: requests.flat().filter(({ kind }) => kind === 'association'),
  };
}

async function throughMhd(api, patient) {
  const [[d1, b1], [d2, b2], [d3, b3], [d4, b4]] = [1, 2, 3, 4].map(() =>
    mhd.provide(patient).entry.slice(1),
  );
  d2.resource.content[0].format = { system: 'urn:oid:2.999.5', code: FORMAT.value };
  d2.resource.securityLabel.push(mhd.concept(SECRET.value, 'urn:oid:2.999.5'));
  const setOf = (...members) => entry(mhd.submissionSet(patient, members));

  const f = entry(mhd.folder(patient, [d1]));
  const s1 = setOf(d1, d2, f);
  const [, one, two, kept] = await api.accepted(s1, d1, d2, f, b1, b2);
  Object.assign(d3.resource, relatesTo('replaces', one));
  const s2 = setOf(d3);
  await api.accepted(s2, d3, b3);
  Object.assign(d4.resource, relatesTo('appends', two));
  const stored = await api.read(kept);
  stored.entry.push(...mhd.items([two]));
  const s3 = setOf(d4, two, kept);
  await api.accepted(s3, d4, b4, entry(stored, { method: 'PUT', url: kept }));

  const uniqueIds = [s1, s2, s3, f, d1, d2, d3, d4].map(({ resource }) =>
    (resource.masterIdentifier ?? resource.identifier[0]).value.slice('urn:oid:'.length),
  );
  return { uniqueIds, sent: [] };
}

const everythingOf = (patientId) => ({
  $patientId: patientId,
  $XDSDocumentEntryStatus: ANY_STATUS,
  $XDSSubmissionSetStatus: [APPROVED],
  $XDSFolderStatus: [APPROVED],
});

/** The objects of an answer by their names in the graph. */
function byName(found, uniqueIds) {
  const nameOf = (id) => {
    const { kind, uniqueId, sourceObject, targetObject } = found.find((item) => item.id === id);
    if (kind === 'association') return `${nameOf(sourceObject)}>${nameOf(targetObject)}`;
    return OBJECTS.split(' ')[uniqueIds.indexOf(uniqueId)];
  };
  return Object.fromEntries(found.map((object) => [nameOf(object.id), object]));
}

onBothSetups('Getting by stored query', (api) => {
  const xds = xdsOf(api);

  describe.each([
    ['XDS', (patient) => throughXds(xds, patient)],
    ['MHD', (patient) => throughMhd(api, patient)],
  ])('a graph that came through %s', (_, submit) => {
    let all;
    let graph;
    let sent;

    beforeAll(async () => {
      const patient = await xds.newPatient();
      const submitted = await submit(patient);
      all = everythingOf(patient.patientId);
      graph = byName(await xds.found('GetAll', all), submitted.uniqueIds);
      ({ sent } = submitted);
    });

    const objects = (names) => names.split(' ').flatMap((name) => (name ? graph[name] : []));
    /** Each object is also the same, id and all, as GetAll gave it. */
    const gives = async (name, parameters, names) => {
      const found = await expectFound(xds, name, parameters, objects(names));
      expect(found).toEqual(expect.arrayContaining(objects(names)));
    };
    const byEitherId = async (name, kind, asked, names, more) => {
      const spelt = (key) => objects(asked).map((object) => object[key]);
      await gives(name, { [`$XDS${kind}EntryUUID`]: spelt('id'), ...more }, names);
      await gives(name, { [`$XDS${kind}UniqueId`]: spelt('uniqueId'), ...more }, names);
    };
    const byUuid = (name, asked, names) => gives(name, { $uuid: sortedIds(objects(asked)) }, names);

    it('GetAll gives every object and association once, and as it was sent (Q1)', async () => {
      const links = Object.entries(graph).flatMap(([name, { associationType, slots }]) => {
        const words = [associationType?.split(':').at(-1), slots.SubmissionSetStatus];
        return associationType ? [[name, words.filter(Boolean).join(' ')]] : [];
      });
      expect(Object.fromEntries(links)).toEqual(LINKS);
      for (const own of sent)
        expect(Object.values(graph)).toContainEqual(
          expect.objectContaining({ ...own, slots: own.slots ?? {} }),
        );
      await gives('GetAll', all, `${OBJECTS} ${EVERY_LINK}`);
    });

    it('GetAll keeps an association that has one end among what it finds (Q3, Q10)', async () => {
      const current = { ...all, $XDSDocumentEntryStatus: [APPROVED] };
      await gives('GetAll', current, `s1 s2 s3 f d2 d3 d4 ${EVERY_LINK}`);
      const none = { $XDSSubmissionSetStatus: [DEPRECATED], $XDSFolderStatus: [DEPRECATED] };
      for (const more of ONLY_D2)
        await gives('GetAll', { ...all, ...none, ...more }, 'd2 s1>d2 s3>d2 d4>d2 f>d2');
    });

    it('GetDocuments and GetFolders give those of their kind, of any status (Q10)', async () => {
      await byEitherId('GetDocuments', 'DocumentEntry', 'd1 d2 d2 f s1', 'd1 d2');
      await byEitherId('GetFolders', 'Folder', 'f d1 s1', 'f');
      expect([graph.d1.status, graph.d2.status]).toEqual([DEPRECATED, APPROVED]);
    });

    it('GetAssociations gives those at either end of an object or of a link', async () => {
      await byUuid('GetAssociations', 'd1 d4', 's1>d1 f>d1 d3>d1 s3>d4 d4>d2');
      await byUuid('GetAssociations', 'f', 's1>f f>d1 f>d2 f>d3');
      await byUuid('GetAssociations', 's2', 's2>d3 s2>f>d3');
      await byUuid('GetAssociations', 'f>d1 f>d2 f>d3 d3>d1', 's1>f>d1 s2>f>d3 s3>f>d2');
    });

    it('GetDocumentsAndAssociations gives the documents and all that touches them', async () => {
      const names = 'd1 d3 s1>d1 s2>d3 f>d1 f>d3 d3>d1';
      await byEitherId('GetDocumentsAndAssociations', 'DocumentEntry', 'd1 d3', names);
    });

    it('GetSubmissionSets gives each set that has a listed member, and that link', async () => {
      await byUuid('GetSubmissionSets', 'd2 f s2', 's1 s3 s1>d2 s3>d2 s1>f');
      await byUuid('GetSubmissionSets', 'f>d3', 's2 s2>f>d3');
    });

    it('GetSubmissionSetAndContents gives an association only with both its ends', async () => {
      const contents = (...asked) =>
        byEitherId('GetSubmissionSetAndContents', 'SubmissionSet', ...asked);
      await contents('s1', 's1 d1 d2 f s1>d1 s1>d2 s1>f f>d1 s1>f>d1');
      await contents('s2', 's2 d3 s2>d3');
      await contents('s3', 's3 d4 d2 s3>d4 s3>d2');
      for (const more of ONLY_D2) await contents('s1', 's1 d2 f s1>d2 s1>f', more);
    });

    it('GetFolderAndContents gives the folder, and its documents with their links', async () => {
      await byEitherId('GetFolderAndContents', 'Folder', 'f', 'f d1 d2 d3 f>d1 f>d2 f>d3');
      for (const more of ONLY_D2)
        await byEitherId('GetFolderAndContents', 'Folder', 'f', 'f d2 f>d2', more);
    });

    it('GetFoldersForDocument gives folders alone', async () => {
      await byEitherId('GetFoldersForDocument', 'DocumentEntry', 'd3', 'f');
      await byEitherId('GetFoldersForDocument', 'DocumentEntry', 'd4', '');
    });

    it('GetRelatedDocuments looks both ways, and gives nothing if there is no association', async () => {
      const related = (asked, $AssociationTypes, names) =>
        byEitherId('GetRelatedDocuments', 'DocumentEntry', asked, names, { $AssociationTypes });
      await related('d1', types('RPLC', 'APND'), 'd1 d3 d3>d1');
      await related('d4', types('RPLC', 'APND'), 'd4 d2 d4>d2');
      await related('d2', [...types('RPLC'), HAS_MEMBER], '');
    });
  });

  const newPatientId = async () => (await xds.newPatient()).patientId;
  const linksTo = (request, ...targets) =>
    request.filter(({ targetObject }) => targets.some(({ id }) => id === targetObject));

  it('takes exactly one kind of id, and finds nothing by an unknown one (Q13, Q14)', async () => {
    for (const [name, kind, takesList] of [
      ['GetDocuments', 'DocumentEntry', true],
      ['GetDocumentsAndAssociations', 'DocumentEntry', true],
      ['GetFolders', 'Folder', true],
      ['GetSubmissionSetAndContents', 'SubmissionSet'],
      ['GetFolderAndContents', 'Folder'],
      ['GetFoldersForDocument', 'DocumentEntry'],
      ['GetRelatedDocuments', 'DocumentEntry'],
    ]) {
      const more = name === 'GetRelatedDocuments' && { $AssociationTypes: types('RPLC') };
      const outcome = async (uuids, uniqueIds) => {
        const ids = { [`$XDS${kind}EntryUUID`]: uuids, [`$XDS${kind}UniqueId`]: uniqueIds };
        const answer = await xds.query(name, { ...ids, ...more });
        return [answer.status, ...answer.codes, ...answer.ids].join(' ');
      };
      const tooMany = 'Failure XDSStoredQueryParamNumber';
      expect(
        await Promise.all([
          outcome(),
          outcome(uuid(), '2.999.404'),
          outcome([uuid(), 'no UUID']),
          outcome(undefined, '2.999.404'),
          outcome(undefined, ''),
        ]),
        name,
      ).toEqual([
        'Failure XDSStoredQueryMissingParam',
        tooMany,
        takesList ? 'Success' : tooMany,
        'Success',
        'Success',
      ]);
    }
    for (const [name, parameters] of [
      ['GetAssociations', {}],
      ['GetSubmissionSets', {}],
      ['GetRelatedDocuments', { $XDSDocumentEntryEntryUUID: uuid() }],
      ['GetAll', { ...everythingOf(await newPatientId()), $XDSFolderStatus: undefined }],
    ])
      expect(refusalOf(await xds.query(name, parameters))).toEqual(['XDSStoredQueryMissingParam']);
  });

  it('gives two patients’ objects only by reference (Q15)', async () => {
    const [mother, child] = await Promise.all(
      [1, 2].map(async () => {
        const id = await newPatientId();
        return { id, set: submissionSet(id), entry: documentEntry(id), folder: folder(id) };
      }),
    );
    const theirs = submission(mother.set, mother.entry, mother.folder);
    const own = submission(child.set, child.entry, child.folder);
    const reference = member(child.set, mother.entry, 'Reference');
    await xds.provided(theirs);
    await xds.provided([...own, reference]);

    const [entries, folders] = ['entry', 'folder'].map((kind) => [mother[kind], child[kind]]);
    const links = linksTo([...theirs, ...own, reference], ...entries);
    const byEntries = { $XDSDocumentEntryEntryUUID: sortedIds(entries) };
    for (const [name, parameters, expected] of [
      ['GetDocuments', byEntries, entries],
      ['GetFolders', { $XDSFolderEntryUUID: sortedIds(folders) }, folders],
      ['GetDocumentsAndAssociations', byEntries, [...entries, ...links]],
      ['GetSubmissionSets', { $uuid: sortedIds(entries) }, [mother.set, child.set, ...links]],
      [
        'GetSubmissionSetAndContents',
        { $XDSSubmissionSetEntryUUID: child.set.id },
        [...own, reference, mother.entry],
      ],
    ]) {
      expect(refusalOf(await xds.query(name, parameters))).toEqual(['XDSResultNotSinglePatient']);
      const found = await xds.found(name, parameters, { returnType: 'ObjectRef' });
      expect(sortedIds(found), name).toEqual(sortedIds(expected));
    }
    await expectFound(xds, 'GetAll', everythingOf(child.id), [...own, reference]);
    await expectFound(xds, 'GetAssociations', { $uuid: sortedIds(entries) }, links);
  });

  it('gives every entry that has a uniqueId, and none that is withdrawn, nor its links (U1)', async () => {
    const patientId = await newPatientId();
    const uniqueId = `2.999.5^${idOfUuid(uuid())}`;
    const [first, copy] = [1, 2].map(() => documentEntry(patientId, { uniqueId }));
    const kept = submission(submissionSet(patientId), first);
    const set = submissionSet(patientId);
    await xds.provided(kept);
    await xds.provided(submission(set, copy, association('XFRM', copy, first)));
    const parameters = { $XDSDocumentEntryUniqueId: [uniqueId] };
    await expectFound(xds, 'GetDocuments', parameters, [first, copy]);

    await api.setStatus(`DocumentReference/${idOfUuid(copy)}`, 'entered-in-error').expect(200);
    await expectFound(xds, 'GetDocuments', parameters, [first]);
    await expectFound(xds, 'GetAll', everythingOf(patientId), [...kept, set]);
  });

  it('warns of a record with too little metadata only if it would be in the answer', async () => {
    const patient = await xds.newPatient();
    const request = submission(submissionSet(patient.patientId), documentEntry(patient.patientId));
    const [set, whole, link] = request;
    await xds.provided(request);
    const target = `DocumentReference/${idOfUuid(whole)}`;
    const [minimal] = await api.accepted(entry(document(patient, relatesTo('appends', target))));
    await api.accepted(entry(mhd.folder(patient, [], { title: undefined })));
    const id = `urn:uuid:${minimal.split('/')[1]}`;

    const answer = await xds.query('GetAssociations', { $uuid: [whole.id] });
    expect(succeeded(answer).ids).toEqual([link.id]);
    expect(answer.errors).toMatchObject([{ codeContext: expect.stringContaining(minimal) }]);
    await expectFound(xds, 'GetFolders', { $XDSFolderEntryUUID: [id] }, []);
    await expectFound(xds, 'GetSubmissionSets', { $uuid: [whole.id] }, [set, link]);
    const parameters = { $XDSSubmissionSetEntryUUID: set.id };
    await expectFound(xds, 'GetSubmissionSetAndContents', parameters, request);
  });
});
