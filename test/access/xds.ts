import { randomBytes, randomUUID } from 'node:crypto';
import { beforeEach, expect, it } from 'vitest';
import { structureProblems } from '#fhir';
import { idOf } from '../support/client.js';
import { HELLO, set } from '../support/fixtures.js';
import { copiesOf } from '../support/inspect.js';
import { provide } from '../support/mhd.js';
import { failure, idOfUuid, queryEnvelope, succeeded, xdsOf } from '../support/xds/client.js';
import {
  APPROVED,
  association,
  AUTHORITY,
  cx,
  documentEntry,
  folder,
  member,
  submission,
  submissionSet,
} from '../support/xds/metadata.js';

const ASSERTION = `<w:Security xmlns:w="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd">
  <Assertion xmlns="urn:oasis:names:tc:SAML:2.0:assertion"><Subject><NameID>dr-asserted</NameID></Subject></Assertion></w:Security>`;

export function xdsAccess(site) {
  let system, own, other;
  beforeEach(async () => {
    system = xdsOf(site.system);
    [own, other] = await Promise.all([newCase(), newCase()]);
  });

  async function newCase() {
    const patient = await system.newPatient();
    const [set, entry, file] = [submissionSet, documentEntry, folder].map((make) =>
      make(patient.patientId),
    );
    await system.provided(submission(set, entry, file, association('HasMember', file, entry)));
    const xds = xdsOf(await site.as('patient/*.*', { patient: idOf(patient.reference) }));
    return { ...patient, set, entry, file, xds };
  }
  const aSet = ({ patientId }, fields, ...more) => {
    const entry = documentEntry(patientId, fields);
    return submission(submissionSet(patientId), entry, ...more.map((make) => make(entry)));
  };
  const finding = ({ patientId }) => [
    'FindDocuments',
    { $XDSDocumentEntryPatientId: patientId, $XDSDocumentEntryStatus: [APPROVED] },
  ];
  const denial = ({ http, fault, xml }) => {
    expect([http, fault?.codes], xml).toEqual([403, ['Sender']]);
    return fault.reason;
  };

  it('takes no SAML assertion for a token, and says so in a fault', async () => {
    const answer = await xdsOf(site.anonymous).send(
      'registry',
      queryEnvelope(...finding(own), { headers: ASSERTION }),
    );
    expect(answer).toMatchObject({
      http: 401,
      fault: { codes: ['Sender'] },
      headers: { 'www-authenticate': expect.stringContaining('Bearer') },
    });
  });

  it('takes the scopes that the same work takes in FHIR', async () => {
    const as = async (scope) => xdsOf(await site.as(scope));
    const bytes = randomBytes(300_000);
    const [reader, writer] = await Promise.all([
      as('system/DocumentReference.rs'),
      as('system/DocumentReference.c system/List.c system/Binary.c'),
    ]);
    expect(denial(await reader.provide(aSet(own, { bytes })))).toContain('Binary.c');
    expect(denial(await (await as('system/Binary.c')).provide(aSet(own, { bytes })))).toContain(
      'List.c',
    );
    expect(denial(await reader.register(aSet(own)))).toContain('List.c');
    expect(denial(await reader.retrieve(own.entry.uniqueId))).toContain('Binary.r');
    expect(denial(await (await as('system/Binary.r')).retrieve(own.entry.uniqueId))).toContain(
      'DocumentReference.r',
    );
    expect(denial(await reader.query('GetAssociations', { $uuid: [own.entry.id] }))).toContain(
      'List.s',
    );
    expect(denial(await writer.query(...finding(own)))).toContain('DocumentReference.s');
    for (const send of [writer.provide, writer.register]) {
      expect(
        denial(await send(aSet(own, {}, (entry) => association('RPLC', entry, own.entry)))),
      ).toContain('DocumentReference.u');
      expect(
        denial(await send(aSet(own, {}, (entry) => association('HasMember', own.file, entry)))),
      ).toContain('List.u');
      succeeded(await send(aSet(own)));
    }
    expect(await reader.found(...finding(own))).toHaveLength(3);
    expect(await copiesOf(site.deployment, bytes)).toBe(0);
  });

  it('shows a patient’s token its own records, and no sign of another’s', async () => {
    const shared = submissionSet(own.patientId);
    await system.provided([shared, member(shared, other.entry, 'Reference')]);
    const { xds } = own;
    expect(await xds.found(...finding(own))).toMatchObject([{ id: own.entry.id }]);
    denial(await xds.query(...finding(other)));
    for (const asked of [
      ['GetDocuments', { $XDSDocumentEntryUniqueId: [other.entry.uniqueId] }],
      ['GetDocumentsAndAssociations', { $XDSDocumentEntryEntryUUID: [other.entry.id] }],
      ['GetAssociations', { $uuid: [other.set.id, other.file.id, other.entry.id, shared.id] }],
      ['GetSubmissionSets', { $uuid: [other.entry.id] }],
      ['GetFolderAndContents', { $XDSFolderEntryUUID: other.file.id }],
    ])
      expect(
        succeeded(await xds.query(...asked, { returnType: 'ObjectRef' })),
        asked[0],
      ).toMatchObject({ ids: [], errors: [] });
    expect(
      await xds.found('GetSubmissionSetAndContents', { $XDSSubmissionSetEntryUUID: shared.id }),
    ).toHaveLength(1);

    const { documents, errors } = await xds.retrieve(own.entry.uniqueId, other.entry.uniqueId);
    expect(documents).toMatchObject([{ uniqueId: own.entry.uniqueId, bytes: HELLO }]);
    expect(errors).toMatchObject([
      { errorCode: 'XDSDocumentUniqueIdError', location: other.entry.uniqueId },
    ]);
  });

  it('shows a record of two identifiers, since given to two Patients, under the token’s patient', async () => {
    const identifier = [randomUUID(), randomUUID()].map((value) => ({
      system: `urn:oid:${AUTHORITY}`,
      value,
    }));
    const [, held, bytes] = provide({ reference: '#both' }).entry;
    held.resource.contained.push({ resourceType: 'Patient', id: 'both', identifier });
    const [reference] = await site.system.accepted(held, bytes);
    for (const one of identifier) {
      const patient = await site.system.newPatient({ identifier: [one] });
      const xds = xdsOf(await site.as('patient/*.rs', { patient: idOf(patient.reference) }));
      expect(
        await xds.found('GetDocuments', {
          $XDSDocumentEntryEntryUUID: [`urn:uuid:${idOf(reference)}`],
        }),
      ).toMatchObject([{ patientId: cx(one.value) }]);
    }
  });

  it('names no document in a warning to a token that may see only folders', async () => {
    const [basic] = await site.system.accepted(...set(own).slice(1));
    const xds = xdsOf(await site.as('system/List.rs'));
    expect(
      await xds.query('GetFolders', { $XDSFolderEntryUUID: [`urn:uuid:${idOf(basic)}`] }),
    ).toMatchObject({ status: 'Success', ids: [], errors: [] });
  });

  it('shows a record of two identifiers, since given to two Patients, under the token’s patient', async () => {
    const identifier = [randomUUID(), randomUUID()].map((value) => ({
      system: `urn:oid:${AUTHORITY}`,
      value,
    }));
    const [, held, bytes] = provide({ reference: '#both' }).entry;
    held.resource.contained.push({ resourceType: 'Patient', id: 'both', identifier });
    const [reference] = await site.system.accepted(held, bytes);
    const patients = await Promise.all(
      identifier.map((one) => site.system.newPatient({ identifier: [one] })),
    );
    for (const patient of patients) {
      const xds = xdsOf(await site.as('patient/*.rs', { patient: idOf(patient.reference) }));
      expect(
        await xds.found('GetDocuments', {
          $XDSDocumentEntryEntryUUID: [`urn:uuid:${idOf(reference)}`],
        }),
      ).toMatchObject([{ patientId: cx(patient.identifier.value) }]);
    }
  });

  it('names no document in a warning to a token that may see only folders', async () => {
    const [basic] = await site.system.accepted(set(own)[1]);
    const xds = xdsOf(await site.as('system/List.rs'));
    expect(
      await xds.query('GetFolders', { $XDSFolderEntryUUID: [`urn:uuid:${idOf(basic)}`] }),
    ).toMatchObject({ status: 'Success', ids: [], errors: [] });
  });

  it.each(['provide', 'register'])(
    'lets a patient’s token %s for that patient alone',
    async (way) => {
      const send = own.xds[way];
      const shared = submissionSet(own.patientId);
      for (const objects of [
        aSet(other),
        aSet(own, {}, (entry) => association('RPLC', entry, other.entry)),
        aSet(own, {}, (entry) => association('HasMember', other.file, entry)),
        aSet(own, { uniqueId: other.set.uniqueId }),
        [shared, member(shared, other.entry, 'Reference')],
      ])
        expect(denial(await send(objects))).not.toContain(idOf(other.reference));
      succeeded(await send(aSet(own, {}, (entry) => association('RPLC', entry, own.entry))));
      expect(await system.found(...finding(other))).toMatchObject([{ id: other.entry.id }]);
    },
  );

  it('gives the original of a document that two patients have, and audits it for both', async () => {
    const { uniqueId } = own.entry;
    await system.provided(
      aSet(other, {
        uniqueId,
        mimeType: 'text/html',
        id: `urn:uuid:00000000${randomUUID().slice(8)}`,
      }),
    );
    expect((await system.retrieve(uniqueId)).documents).toMatchObject([{ mimeType: 'text/plain' }]);
    for (const { reference } of [own, other])
      await expect
        .poll(() => site.system.find(`AuditEvent?patient=${reference}&subtype=ITI-43`))
        .toHaveLength(1);
    expect((await other.xds.retrieve(uniqueId)).documents).toMatchObject([
      { mimeType: 'text/html' },
    ]);
  });

  it('audits each transaction under its patient and its token’s user, whatever an assertion says', async () => {
    const sub = randomUUID();
    const xds = xdsOf(await site.as('user/*.*', { sub }));
    const objects = aSet(own);
    await xds.provided(objects);
    failure(await xds.register(objects));
    failure(await xds.provide(aSet(own, { classCode: undefined })));
    succeeded(await xds.query(...finding(own), { headers: ASSERTION }));
    succeeded(
      await xds.query('GetAssociations', { $uuid: [other.entry.id] }, { returnType: 'ObjectRef' }),
    );
    failure(await xds.query('FindDocuments', {}));
    await xds.retrieve(own.entry.uniqueId, '2.999.404');

    const events = async () =>
      ((await site.system.read(`AuditEvent?altid=${sub}`)).entry ?? []).map(
        ({ resource }) => resource,
      );
    const summary = ({ subtype, type, outcome, entity }) =>
      [
        subtype.at(-1).code,
        type.display,
        outcome,
        entity.find(({ role }) => role?.code === '1')?.what.reference,
      ]
        .join(' ')
        .trim();
    await expect
      .poll(async () => (await events()).map(summary).sort())
      .toEqual(
        [
          `ITI-41 Import 0 ${own.reference}`,
          `ITI-42 Import 4 ${own.reference}`,
          'ITI-41 Import 4',
          `ITI-18 Query 0 ${own.reference}`,
          `ITI-18 Query 0 ${other.reference}`,
          'ITI-18 Query 4',
          `ITI-43 Export 0 ${own.reference}`,
          'ITI-43 Export 4',
        ].sort(),
      );
    const found = await events();
    expect(found.flatMap((event) => structureProblems(event))).toEqual([]);
    expect(JSON.stringify(found)).toContain(`List/${idOfUuid(objects[0])}`);
    expect(JSON.stringify(found)).not.toContain('dr-asserted');
  });
}
