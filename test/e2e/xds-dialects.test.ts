import { randomUUID } from 'node:crypto';
import { beforeEach, expect, it } from 'vitest';
import { idOf, referencesIn } from '../support/client.js';
import { EVERY_BYTE, HELLO, relatesTo, set, sha1, token } from '../support/fixtures.js';
import { mhd4, provide } from '../support/mhd.js';
import { onBothSetups } from '../support/setups.js';
import { idOfUuid, OTHER_REPOSITORY, succeeded, xdsOf } from '../support/xds/client.js';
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
} from '../support/xds/metadata.js';

const AUTHORS = [
  {
    authorPerson: '42^O\\S\\Brien^Ann^Marie^III^Dr^MD^^&2.999.6&ISO',
    authorInstitution: ['St Mary \\T\\ Anne^^^^^&2.999.6&ISO^^^^7', 'Clinic^^^^^^^^^2.999.6.1'],
    authorRole: 'Attending',
    authorSpecialty: '394579002^^^&2.16.840.1.113883.6.96&ISO',
    authorTelecommunication: ['^^Internet^ann@example.org', '^WPN^PH^^44^20^79460000'],
  },
  { authorPerson: '^Müller^^^^' },
];

onBothSetups('One record in XDS.b and in MHD', (api) => {
  const xds = xdsOf(api);
  let subject, patientId;
  beforeEach(async () => {
    subject = await xds.newPatient();
    ({ patientId } = subject);
  });

  const referenceTo = (entry) => `DocumentReference/${idOfUuid(entry)}`;
  const entryAt = async (id) =>
    (await xds.found('GetDocuments', { $XDSDocumentEntryEntryUUID: [id] }))[0];
  async function provided(fields, ...more) {
    const entry = documentEntry(patientId, fields);
    await xds.provided(
      submission(submissionSet(patientId), entry, ...more.map((make) => make(entry))),
    );
    return entry;
  }
  async function throughMhd(change = () => undefined, about = subject, profile = 'Comprehensive') {
    const bundle = provide(about, mhd4(`${profile}.ProvideBundle`));
    change(bundle.entry[1].resource, bundle.entry[0].resource);
    const response = await api.post('/fhir', bundle);
    expect(response.status, response.text).toBe(200);
    const [list, reference] = referencesIn(response.body);
    return { list, reference, id: `urn:uuid:${idOf(reference)}`, sent: bundle.entry[1].resource };
  }

  it('finds and fetches through MHD what came by ITI-41, under the same id, in any release', async () => {
    const entry = await provided({
      bytes: EVERY_BYTE,
      title: 'Discharge letter',
      authors: AUTHORS,
      slots: {
        creationTime: '20041224',
        serviceStartTime: '200412230800',
        sourcePatientInfo: ['PID-5|Doe^Jo', 'PID-8|F'],
        'urn:example:ward': ['7', 'B'],
      },
    });
    const reference = referenceTo(entry);
    for (const query of [
      `patient=${subject.reference}&status=current`,
      `patient.identifier=${token(subject.identifier)}&type=http://loinc.org|18842-5&creation=2004-12-24`,
      `identifier=urn:ietf:rfc:3986|urn:oid:${entry.uniqueId}`,
      `patient=${subject.reference}&author.family=O^Brien&author.given=Ann`,
    ])
      expect(await api.find(`DocumentReference?${query}`), query).toEqual([reference]);

    const document = await api.read(reference);
    expect(document).toMatchObject({
      identifier: [{ use: 'official', value: entry.id }],
      extension: [
        {
          extension: [
            { valueString: 'urn:example:ward' },
            { valueString: '7' },
            { valueString: 'B' },
          ],
        },
      ],
      content: [
        {
          attachment: {
            title: 'Discharge letter',
            creation: '2004-12-24',
            size: 256,
            hash: sha1(EVERY_BYTE),
          },
        },
      ],
      context: { period: { start: '2004-12-23T08:00:00Z' } },
    });
    expect(document.contained.at(-1)).toMatchObject({
      identifier: [{ system: 'urn:oid:2.999.8', value: 'local-1' }],
      gender: 'female',
    });
    expect((await api.bytes(document.content[0].attachment.url)).body).toEqual(EVERY_BYTE);
    expect(
      await api.find(`List?code=submissionset&item=${reference}&sourceId=urn:oid:2.999.1`),
    ).toHaveLength(1);
    for (const release of ['stu3', 'dstu2']) await api.get(`${release}/${reference}`).expect(200);
    const { issue } = (
      await api.post(
        `DocumentReference/$validate?profile=${mhd4('Comprehensive.DocumentReference')}`,
        document,
      )
    ).body;
    expect(issue.filter(({ severity }) => severity === 'error')).toEqual([]);
  });

  it('gives back by ITI-18 exactly what ITI-41 was told', async () => {
    const entry = documentEntry(patientId, {
      title: ' <b>"Title"</b> & 💥 ',
      comments: 'Two\nlines\twith a tab',
      authors: AUTHORS,
      eventCodeList: [
        code('a  b', 'A named scheme'),
        code('c', 'urn:oid:2.999.5'),
        code('d', 'http://loinc.org'),
      ],
      slots: {
        serviceStartTime: '2004122308',
        serviceStopTime: '2005',
        legalAuthenticator: '^Welby^Marcus^^^Dr^MD',
        sourcePatientInfo: ['PID-3|1^^^&2.999.8&ISO~2^^^LOCAL', 'PID-7|19560230', 'PID-10|2106-3'],
        'urn:ihe:iti:xds:2013:referenceIdList': [
          '7^^^&2.999.6&ISO^urn:ihe:iti:xds:2015:encounterId',
          '8^^^^urn:ihe:iti:xds:2013:order',
        ],
        'urn:example:blank': ['', ' x '],
        URI: 'https://elsewhere.example/7',
      },
    });
    const own = submissionSet(patientId, {
      title: 'A set',
      comments: 'Of one',
      authors: AUTHORS,
      slots: {
        intendedRecipient: ['Clinic|^Lee', '||^^Internet^a@example.org'],
        'urn:example:batch': '9',
      },
    });
    const file = folder(patientId, {
      comments: 'Open',
      codeList: [code('one'), code('two')],
      slots: { 'urn:example:shelf': '3' },
    });
    const objects = submission(
      own,
      entry,
      file,
      association('HasMember', file, entry, { slots: { 'urn:example:why': 'so' } }),
    );
    await xds.provided(objects);

    const found = await xds.found('GetSubmissionSetAndContents', {
      $XDSSubmissionSetEntryUUID: own.id,
    });
    expect(found).toHaveLength(objects.length);
    for (const object of objects)
      expect(found.find(({ id }) => id === object.id)).toMatchObject(
        JSON.parse(JSON.stringify({ ...object, bytes: undefined })),
      );
    expect((await entryAt((await provided()).id)).slots).not.toHaveProperty('sourcePatientInfo');
  });

  it('finds and retrieves through XDS a comprehensive MHD set', async () => {
    const { id, sent, list } = await throughMhd((document) => {
      document.content[0].attachment.creation = '2022-05-12T11:04:36-04:00';
    });
    const uniqueId = sent.masterIdentifier.value.slice('urn:oid:'.length);
    expect(await xds.documentsOf(patientId)).toMatchObject([
      {
        id,
        uniqueId,
        patientId,
        status: APPROVED,
        mimeType: 'text/plain',
        authors: [{ authorPerson: '^Okafor' }],
        typeCode: { value: '18842-5', scheme: '2.16.840.1.113883.6.1', display: '18842-5' },
        slots: {
          creationTime: '20220512150436',
          hash: sha1(HELLO, 'hex'),
          size: '5',
          sourcePatientId: cx('7', '2.999.3'),
          repositoryUniqueId: await xds.repositoryId(),
        },
      },
    ]);
    expect(await xds.found('GetSubmissionSets', { $uuid: [id] })).toMatchObject([
      { id: `urn:uuid:${idOf(list)}`, sourceId: '2.999.1' },
      { targetObject: id, slots: { SubmissionSetStatus: 'Original' } },
    ]);
    expect((await xds.retrieve(uniqueId)).documents).toMatchObject([{ bytes: HELLO }]);
  });

  it('names an MHD set’s registered authors, and a patient who has no OID, in ways that XDS can use', async () => {
    const other = await api.newPatient();
    const { body } = await api.post('Practitioner', {
      resourceType: 'Practitioner',
      name: [{ family: 'Lee', given: ['Kim'] }],
    });
    const { id } = await throughMhd(
      (document) => {
        document.author = [{ reference: `Practitioner/${body.id}` }];
        document.context.sourcePatientInfo = { reference: other.reference };
        delete document.contained;
      },
      other,
      'UnContained.Comprehensive',
    );
    const entry = await entryAt(id);
    expect(entry.authors).toEqual([{ authorPerson: '^Lee^Kim' }]);
    expect(entry.slots.sourcePatientId).toMatch(
      new RegExp(`^${other.identifier.value}\\^\\^\\^&2\\.25\\.\\d+&ISO$`),
    );

    ({ patientId } = entry);
    const next = await provided({}, (own) => association('RPLC', own, id));
    expect(await api.find(`DocumentReference?patient=${other.reference}&status=current`)).toEqual([
      referenceTo(next),
    ]);
    expect(await xds.documentsOf(patientId)).toMatchObject([{ id: next.id }]);
  });

  it('deprecates in both dialects what is replaced in either', async () => {
    const first = await provided();
    const second = await throughMhd((document) =>
      Object.assign(document, relatesTo('replaces', referenceTo(first))),
    );
    const third = await provided({}, (own) => association('RPLC', own, second.id));
    expect(await api.statuses(referenceTo(first), second.reference, referenceTo(third))).toEqual([
      'superseded',
      'superseded',
      'current',
    ]);
    const statuses = await Promise.all(
      [first, second, third].map(async ({ id }) => (await entryAt(id)).status),
    );
    expect(statuses).toEqual([DEPRECATED, DEPRECATED, APPROVED]);
  });

  it('shows in XDS a correction made through FHIR, and keeps as sent what it did not touch', async () => {
    const entry = await provided({
      authors: AUTHORS,
      confidentialityCode: code('N', 'urn:oid:2.16.840.1.113883.5.25'),
    });
    const stored = await api.read(referenceTo(entry));
    stored.securityLabel[0].coding[0] = {
      ...stored.securityLabel[0].coding[0],
      code: 'V',
      display: 'very restricted',
    };
    await api.put(referenceTo(entry), stored).expect(200);
    expect(await entryAt(entry.id)).toMatchObject({
      confidentialityCode: { value: 'V' },
      authors: AUTHORS,
    });

    await api.setStatus(referenceTo(entry), 'entered-in-error').expect(200);
    expect(await entryAt(entry.id)).toBeUndefined();
  });

  it('leaves a record with too little metadata out of ITI-18, and says so', async () => {
    const [, basic] = await api.accepted(...set(subject));
    const { id } = await provided();
    const answer = succeeded(
      await xds.query('FindDocuments', {
        $XDSDocumentEntryPatientId: patientId,
        $XDSDocumentEntryStatus: [APPROVED],
      }),
    );
    expect(answer.ids).toEqual([id]);
    expect(answer.errors).toMatchObject([
      { severity: expect.stringMatching(/:Warning$/), codeContext: expect.stringContaining(basic) },
    ]);
  });

  it('shows in MHD where a document of ITI-42 is held', async () => {
    const entries = [undefined, 'https://elsewhere.example/7'].map((URI) =>
      documentEntry(patientId, { slots: { URI } }),
    );
    succeeded(await xds.register(submission(submissionSet(patientId), ...entries)));
    const documents = await Promise.all(entries.map((entry) => api.read(referenceTo(entry))));
    expect(documents.map(({ content }) => content[0].attachment)).toMatchObject([
      {
        url: `urn:cartulary:repository:${OTHER_REPOSITORY}:${entries[0].uniqueId}`,
        size: 5,
        hash: sha1(HELLO),
      },
      { url: 'https://elsewhere.example/7' },
    ]);
    expect((await entryAt(entries[0].id)).slots.repositoryUniqueId).toBe(OTHER_REPOSITORY);
  });

  it.each(['provide', 'register'])(
    'tells each intendedRecipient, and tells them of a replacement (%s)',
    async (send) => {
      const [staff, clinic] = [randomUUID(), newOid()];
      const { body } = await api.post('Practitioner', {
        resourceType: 'Practitioner',
        identifier: [{ system: 'urn:oid:2.999.6', value: staff }],
      });
      const person = await api.subscribe({
        recipient: `Practitioner/${body.id}`,
        events: ['document-set.*', 'document.superseded'],
      });
      const organization = await api.subscribe({
        recipient: `urn:ietf:rfc:3986|urn:oid:${clinic}`,
      });
      const intendedRecipient = [
        `Ward|${staff}^Lee^^^^^^^&2.999.6&ISO`,
        `Clinic^^^^^^^^^${clinic}|^Kim`,
        '|^Unknown^Jo',
      ];
      const [own, entry] = [
        submissionSet(patientId, { slots: { intendedRecipient } }),
        documentEntry(patientId),
      ];
      succeeded(await xds[send](submission(own, entry)));

      const states = async () =>
        (await api.deliveries({ manifest: idOfUuid(own) }))
          .map(({ state, recipient }) => [state, recipient])
          .sort();
      await expect.poll(states).toEqual([
        ['delivered', `Practitioner/${body.id}`],
        ['delivered', `urn:ietf:rfc:3986|urn:oid:${clinic}`],
        ['waiting', '“Jo Unknown”'],
      ]);
      expect(organization.types()).toEqual(['document-set.registered']);
      await provided({}, (next) => association('RPLC', next, entry));
      await expect.poll(person.types).toEqual(['document-set.registered', 'document.superseded']);
    },
  );
});
