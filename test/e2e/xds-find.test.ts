import { beforeAll, expect, it } from 'vitest';
import { idOf } from '../support/client.js';
import { document, entry } from '../support/fixtures.js';
import { provide } from '../support/mhd.js';
import { onBothSetups } from '../support/setups.js';
import { ANY_STATUS, expectFound, refusalOf, sortedIds } from '../support/xds/queries.js';
import { idOfUuid, queryEnvelope, succeeded, xdsOf } from '../support/xds/client.js';
import {
  APPROVED,
  association,
  code,
  cx,
  DEPRECATED,
  documentEntry,
  folder,
  newOid,
  submission,
  submissionSet,
  uuid,
} from '../support/xds/metadata.js';

const REFERENCES = 'urn:ihe:iti:xds:2013:referenceIdList';
const order = (number) => `${number}^^^&2.999.6&ISO^urn:ihe:iti:xds:2013:order`;
const codes = (...values) => values.map((value) => `${value}^^2.999.5`);
const allOf = (...lists) => ({ slots: lists.map((list) => codes(...list)) });

/** One patient's records, which differ in every attribute that a query can ask about. */
function recordsOf(patientId) {
  const coded = (value) => ({
    classCode: code(`class-${value}`),
    typeCode: code(`type-${value}`),
    formatCode: code(`format-${value}`),
    practiceSettingCode: code(`setting-${value}`),
    healthcareFacilityTypeCode: code(`facility-${value}`),
  });
  const times = (year) => ({
    creationTime: `${year}0301100000`,
    serviceStartTime: `${year}0201100000`,
    serviceStopTime: `${year}0210100000`,
  });
  return {
    a: documentEntry(patientId, {
      ...coded('a'),
      eventCodeList: [code('x'), code('y')],
      confidentialityCode: [code('normal'), code('hiv')],
      authors: [{ authorInstitution: 'Smith Clinic' }, { authorPerson: "^O'Brien^Zo\u00eb" }],
      slots: { ...times(2021), [REFERENCES]: [order(1), order(2)] },
    }),
    b: documentEntry(patientId, {
      ...coded('b'),
      eventCodeList: [code('y'), code('z')],
      confidentialityCode: code('normal'),
      authors: [{ authorPerson: '^Smith^John' }],
      slots: { ...times(2022), [REFERENCES]: order(2) },
    }),
    bare: documentEntry(patientId, { slots: { creationTime: '2023' } }),
    old: documentEntry(patientId),
    first: submissionSet(patientId, {
      sourceId: '2.999.11',
      contentTypeCode: code('referral'),
      authors: [{ authorPerson: '^Smith^John' }],
      slots: { submissionTime: '20210302120000' },
    }),
    second: submissionSet(patientId),
    heart: folder(patientId, { codeList: [code('x'), code('y')] }),
    lung: folder(patientId, { codeList: code('y') }),
  };
}

onBothSetups('Finding by stored query', (api) => {
  const xds = xdsOf(api);
  let patientId;
  let records;

  beforeAll(async () => {
    ({ patientId } = await xds.newPatient());
    records = recordsOf(patientId);
    const { a, b, bare, old, first, second, heart, lung } = records;
    await xds.provided(submission(first, a, old, heart));
    await xds.provided(submission(second, b, bare, lung, association('RPLC', bare, old)));
    const other = recordsOf((await xds.newPatient()).patientId);
    await xds.provided(submission(other.first, other.a, other.heart));
  });

  const KINDS = {
    FindDocuments: 'DocumentEntry',
    FindDocumentsByReferenceId: 'DocumentEntry',
    FindSubmissionSets: 'SubmissionSet',
    FindFolders: 'Folder',
  };
  /** Each parameter is named without the prefix that the query's have in common. */
  const parametersOf = (name, more) =>
    Object.fromEntries(
      Object.entries({ PatientId: patientId, Status: [APPROVED], ...more }).map(([key, value]) => [
        `$XDS${KINDS[name]}${key}`,
        value,
      ]),
    );
  const finding = (name) => (more, names) =>
    expectFound(
      xds,
      name,
      parametersOf(name, more),
      names.split(' ').flatMap((key) => (key ? records[key] : [])),
    );
  const [documents, referenced, sets, folders] = Object.keys(KINDS).map(finding);
  const ask = (more, options) =>
    xds.query('FindDocuments', parametersOf('FindDocuments', more), options);
  const refused = async (more, options) => refusalOf(await ask(more, options));

  it('gives a patient’s objects whole or by reference, whatever the community (Q1)', async () => {
    const found = await documents({}, 'a b bare');
    const { bytes, ...sent } = records.a;
    expect(found.find(({ id }) => id === sent.id)).toMatchObject({
      ...sent,
      status: APPROVED,
      slots: { ...sent.slots, size: String(bytes.length) },
    });
    expect(await sets({}, 'first second')).toMatchObject([{ patientId }, { patientId }]);
    expect(await folders({}, 'heart lung')).toMatchObject([{ patientId }, { patientId }]);
    expect(sortedIds((await ask({}, { home: 'urn:oid:2.999' })).objects)).toEqual(sortedIds(found));
    expect(await refused({}, { returnType: 'RegistryObject' })).toEqual(['XDSRegistryError']);
  });

  it('reads a list that is split over several Values, and a time in quotes (Q2)', async () => {
    const more = { ClassCode: codes('class-a', 'none', 'class-b') };
    const body = queryEnvelope('FindDocuments', parametersOf('FindDocuments', more));
    const answer = await xds.send('registry', body.replaceAll("', '", "')</r:Value><r:Value>('"));
    expect(sortedIds(answer.objects)).toEqual(sortedIds([records.a, records.b]));
    await documents({ CreationTimeFrom: '20220101' }, 'b bare');
    expect(await refused({ AuthorPerson: { raw: "('O'Brien')" } })).toEqual(['XDSRegistryError']);
    expect(await refused({ AuthorPerson: ['%'.repeat(1025)] })).toEqual(['XDSRegistryError']);
  });

  it.each([
    ['ClassCode', 'class'],
    ['TypeCode', 'type'],
    ['FormatCode', 'format'],
    ['PracticeSettingCode', 'setting'],
    ['HealthcareFacilityTypeCode', 'facility'],
  ])('finds documents with any listed %s, in its own scheme (Q3, Q4)', async (name, stem) => {
    await documents({ [name]: codes(`${stem}-a`, `${stem}-b`) }, 'a b');
    await documents({ [name]: [`${stem}-a^^2.999.6`, ...codes(`${stem}-b`)] }, 'b');
  });

  it('takes each parameter, and each repeat of a slot, for a further condition (Q3)', async () => {
    await documents({ ClassCode: codes('class-a', 'class-b'), TypeCode: codes('type-b') }, 'b');
    await documents({ EventCodeList: codes('x', 'z') }, 'a b');
    await documents({ EventCodeList: allOf(['x'], ['z']) }, '');
    await documents({ EventCodeList: allOf(['x', 'none'], ['y']) }, 'a');
    await documents({ ConfidentialityCode: codes('normal', 'hiv') }, 'a b');
    await documents({ ConfidentialityCode: allOf(['normal'], ['hiv']) }, 'a');
    await folders({ CodeList: codes('x', 'y') }, 'heart lung');
    await folders({ CodeList: allOf(['x'], ['y']) }, 'heart');
  });

  it('refuses a code without its scheme, and a time or a patient id that is none (Q4)', async () => {
    expect(await refused({ ClassCode: ['class-a'], CreationTimeTo: 20211301 })).toEqual([
      'XDSRegistryError',
      'XDSRegistryError',
    ]);
    expect(await refused({ PatientId: patientId.split('^')[0] })).toEqual(['XDSRegistryError']);
  });

  it('includes From and excludes To (Q5)', async () => {
    await documents({ CreationTimeFrom: 20210301100000, CreationTimeTo: 20220301100000 }, 'a');
    await documents({ CreationTimeFrom: 20210301100001, CreationTimeTo: 20220301100001 }, 'b');
    await sets({ SubmissionTimeFrom: 20240302120000 }, 'second');
    await sets({ SubmissionTimeTo: 20240302120000 }, 'first');

    const [time] = (await folders({}, 'heart lung'))
      .map(({ slots }) => slots.lastUpdateTime)
      .sort();
    await folders({ LastUpdateTimeFrom: Number(time), LastUpdateTimeTo: 2999 }, 'heart lung');
    await folders({ LastUpdateTimeTo: Number(time) }, '');
    await folders({ LastUpdateTimeFrom: 2999 }, '');
  });

  it('keeps a document that has no service times, whatever their bounds (Q6)', async () => {
    await documents({ ServiceStartTimeFrom: 20210205000000 }, 'b bare');
    await documents({ ServiceStartTimeTo: 20220205000000 }, 'a b bare');
    await documents({ ServiceStartTimeTo: 20220201100000 }, 'a bare');
    await documents({ ServiceStopTimeFrom: 20220210100000 }, 'b bare');
    await documents({ ServiceStopTimeTo: 20220205000000 }, 'a bare');
  });

  it('takes a coarse time for the whole of its period (Q7)', async () => {
    await documents({ CreationTimeFrom: 2021, CreationTimeTo: 2021 }, 'a');
    await documents({ CreationTimeFrom: 20230601, CreationTimeTo: 20230602 }, 'bare');
  });

  it('matches an author’s person by pattern, in any normal form but one case (Q8, Q9)', async () => {
    await documents({ AuthorPerson: ['%Sm_th%'] }, 'b');
    await documents({ AuthorPerson: ["^O'Brien^Zoe\u0308", '%John'] }, 'a b');
    await documents({ AuthorPerson: ['%smith%', 'Smith'] }, '');
    await sets({ AuthorPerson: '%Smith%' }, 'first');
  });

  it('finds documents by reference id, with the other parameters too (Q3, Q8)', async () => {
    await referenced({ ReferenceIdList: [order(2), order(3)] }, 'a b');
    await referenced({ ReferenceIdList: { slots: [[order(1)], [order(2)]] } }, 'a');
    await referenced({ ReferenceIdList: [order(2)], ClassCode: codes('class-b') }, 'b');
    await referenced({ ReferenceIdList: ['1^%'] }, 'a');
    await referenced({ ReferenceIdList: ['1', order('_')] }, '');
  });

  it('finds sets by their source and their content type (Q3)', async () => {
    await sets({ SourceId: ['2.999.11', '2.999.12'] }, 'first');
    await sets({ ContentType: codes('discharge', 'none') }, 'second');
    await sets({ SourceId: ['2.999.11'], ContentType: codes('discharge') }, '');
  });

  it('goes by status, and passes over one that it does not know (Q10)', async () => {
    await documents({ Status: ANY_STATUS }, 'a b bare old');
    const [old] = await documents({ Status: [DEPRECATED, 'urn:example:Submitted'] }, 'old');
    expect(old.status).toBe(DEPRECATED);
    await sets({ Status: [DEPRECATED] }, '');
    await folders({ Status: [DEPRECATED] }, '');
    expect(await refused({ Status: ['Approved'] })).toEqual(['XDSStoredQueryMissingParam']);
  });

  it('ignores the type of entry, and warns of each parameter that it does not know (Q11)', async () => {
    await documents({ Type: ['urn:uuid:34268e47-fdf5-41a6-ba33-82133c465248'] }, 'a b bare');
    const { errors, ids } = succeeded(await ask({ Colour: 'red', Classcode: codes('class-a') }));
    expect(ids).toHaveLength(3);
    expect(errors.map(({ codeContext }) => codeContext)).toEqual([
      expect.stringContaining('$XDSDocumentEntryColour'),
      expect.stringContaining('$XDSDocumentEntryClasscode'),
    ]);
  });

  it('refuses a query that it does not have (Q12)', async () => {
    expect(refusalOf(await xds.query(idOfUuid(uuid()), {}))).toEqual(['XDSUnknownStoredQuery']);
  });

  it('names each required parameter that is absent or empty (Q13)', async () => {
    for (const name of Object.keys(KINDS)) {
      const answer = await xds.query(
        name,
        parametersOf(name, { PatientId: undefined, Status: [] }),
      );
      expect(new Set(refusalOf(answer))).toEqual(new Set(['XDSStoredQueryMissingParam']));
      expect(answer.errors.map(({ codeContext }) => /\$\w+/.exec(codeContext)[0])).toEqual([
        `$XDS${KINDS[name]}PatientId`,
        `$XDS${KINDS[name]}Status`,
        ...(name.endsWith('ReferenceId') ? ['$XDSDocumentEntryReferenceIdList'] : []),
      ]);
    }
  });

  it('refuses more values or slots than a parameter takes (Q14)', async () => {
    for (const more of [
      { PatientId: [patientId, cx('other')] },
      { PatientId: { slots: [patientId, cx('other')] } },
      { CreationTimeFrom: [2020, 2021] },
      { ClassCode: allOf(['class-a'], ['class-b']) },
      { ClassCode: codes(...Array(1000).keys()) },
    ])
      expect(await refused(more)).toEqual(['XDSStoredQueryParamNumber']);
  });

  const filedFor = async (id) => {
    const own = documentEntry(id);
    await xds.provided(submission(submissionSet(id), own, folder(id)));
    return own;
  };
  /** A document with comprehensive metadata, through MHD. */
  const published = async (subject, contained = []) => {
    const [, member, bytes] = provide({}).entry;
    member.resource.subject = subject;
    member.resource.contained.push(...contained);
    return { id: `urn:uuid:${idOf((await api.accepted(member, bytes))[0])}`, kind: 'entry' };
  };
  const patientIdsOf = (objects) => objects.map((object) => object.patientId);
  const shownTo = async (id, expected) =>
    patientIdsOf(
      await expectFound(
        xds,
        'FindDocuments',
        parametersOf('FindDocuments', { PatientId: id }),
        expected,
      ),
    );
  const shownBy = async (...own) =>
    patientIdsOf(await xds.found('GetDocuments', { $XDSDocumentEntryEntryUUID: sortedIds(own) }));
  const newId = () => {
    const oid = newOid();
    return { identifier: { system: `urn:oid:${oid}`, value: '7' }, patientId: cx('7', oid) };
  };

  it('finds a chain of merges under the surviving id alone, and shows that id (Q16)', async () => {
    const patients = await Promise.all([1, 2, 3].map(() => xds.newPatient()));
    const own = await Promise.all(patients.map((patient) => filedFor(patient.patientId)));
    const [first, second, { patientId: survivor }] = patients;
    for (const [i, { reference }] of [first, second].entries()) {
      const value = [{ type: 'replaced-by', other: { reference: patients[i + 1].reference } }];
      await api.patch(reference, [{ op: 'add', path: '/link', value }]).expect(200);
    }

    const thrice = Array(3).fill(survivor);
    expect(await shownTo(survivor, own)).toEqual(thrice);
    expect(await shownBy(...own)).toEqual(thrice);
    for (const name of ['FindSubmissionSets', 'FindFolders']) {
      const found = await xds.found(name, parametersOf(name, { PatientId: survivor }));
      expect(patientIdsOf(found)).toEqual(thrice);
    }
    for (const id of [first.patientId, second.patientId, cx('nobody')]) await shownTo(id, []);
  });

  it('gives a patient with two ids the one asked for, or else one that was sent (Q15, Q16)', async () => {
    const ids = [newId(), newId()];
    await api.newPatient({ identifier: ids.map(({ identifier }) => identifier) });
    const own = await Promise.all(ids.map((id) => filedFor(id.patientId)));
    for (const [i, { patientId: id }] of ids.entries()) {
      expect(await shownTo(id, own)).toEqual([id, id]);
      expect(await shownBy(own[i])).toEqual([id]);
    }
    expect(new Set(await shownBy(...own)).size).toBe(1);
  });

  it('names a Patient by its id here if it has no id of its own that XDS can carry (Q16)', async () => {
    const plain = await api.newPatient();
    const document = await published({ reference: plain.reference });
    const [id] = await shownBy(document);
    const [, value, oid] = /^(.*)\^\^\^&(.*)&ISO$/.exec(id);
    expect(value).toBe(idOf(plain.reference));

    // Each of these identifiers stands for someone else.
    const twin = await xds.newPatient();
    const identifier = [twin.identifier, { system: `urn:oid:${oid}`, value }];
    const { reference } = await api.newPatient({ identifier });
    expect(await shownBy(await published({ reference }))).toEqual([cx(idOf(reference), oid)]);
    expect(await shownTo(id, [document])).toEqual([id]);
    await shownTo(twin.patientId, []);
  });

  it('shows the id asked for on a document whose other id has gone to a Patient (Q16)', async () => {
    const [taken, asked] = [newId(), newId()];
    const identifier = [taken.identifier, asked.identifier];
    const own = [
      await published({ reference: '#s' }, [{ resourceType: 'Patient', id: 's', identifier }]),
      await published({ identifier: asked.identifier }),
    ];
    await api.newPatient({ identifier: [taken.identifier] });
    expect(await shownTo(asked.patientId, own)).toEqual([asked.patientId, asked.patientId]);
  });

  it('leaves out what is withdrawn, and warns of what has too little metadata', async () => {
    const patient = await xds.newPatient();
    const [kept, withdrawn] = await Promise.all([1, 2].map(() => filedFor(patient.patientId)));
    await api.setStatus(`DocumentReference/${idOfUuid(withdrawn)}`, 'entered-in-error').expect(200);
    const [minimal] = await api.accepted(entry(document(patient)));

    const answer = succeeded(await ask({ PatientId: patient.patientId, Status: ANY_STATUS }));
    expect(answer.ids).toEqual([kept.id]);
    expect(answer.errors).toMatchObject([
      {
        severity: expect.stringMatching(/Warning$/),
        codeContext: expect.stringContaining(`1: ${minimal}.`),
      },
    ]);
  });
});
