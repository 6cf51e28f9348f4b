import { randomBytes } from 'node:crypto';
import { beforeAll, describe, expect, it } from 'vitest';
import { HELLO, sha1 } from '../support/fixtures.js';
import { copiesOf } from '../support/inspect.js';
import { onBothSetups } from '../support/setups.js';
import {
  marking,
  METADATA,
  OTHER_PATIENT,
  sourceOf,
  TRANSACTIONS,
} from '../support/xds/submissions.js';
import {
  failure,
  MTOM,
  multipart,
  OTHER_REPOSITORY,
  provideEnvelope,
  include,
} from '../support/xds/client.js';
import {
  APPROVED,
  association,
  code,
  cx,
  DEPRECATED,
  documentEntry,
  folder,
  newOid,
  NODES,
  submission,
  uuid,
} from '../support/xds/metadata.js';

const UUID = /^urn:uuid:[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;

onBothSetups('Submitting by XDS.b', (api, deployment) => {
  describe.concurrent.each(TRANSACTIONS)('%s', (transaction) => {
    let source;
    beforeAll(async () => {
      source = await sourceOf(api, transaction);
    });

    it('swaps symbolic ids for UUIDs, and reads a marking beside its package (S3, S5, S6)', async () => {
      const set = source.set({ id: 'Set01', node: undefined });
      const file = folder(source.patientId, { id: 'Folder01', node: undefined });
      const [entry, kept] = [
        source.entry({ id: 'Document01', status: DEPRECATED }),
        source.entry(),
      ];
      const link = association('HasMember', file, entry, { id: 'Link01' });
      await source.accepted([
        ...submission(set, entry, kept, file, link),
        marking(set, NODES.set),
        marking(file, NODES.folder),
      ]);

      const found = await source.xds.found('GetSubmissionSetAndContents', {
        $XDSSubmissionSetUniqueId: set.uniqueId,
      });
      const idOf = ({ uniqueId }) => found.find((object) => object.uniqueId === uniqueId).id;
      expect(found).toHaveLength(9);
      for (const object of found)
        expect(object).toMatchObject({ id: expect.stringMatching(UUID), status: APPROVED });
      expect(idOf(kept)).toBe(kept.id);
      expect(found).toContainEqual(
        expect.objectContaining({ sourceObject: idOf(file), targetObject: idOf(entry) }),
      );
    });

    it('takes a known uniqueId again with the same bytes, as one more entry (U1, U4)', async () => {
      const uniqueId = `${newOid()}^A 1`;
      const [first] = await source.registered(source.entry({ uniqueId }));
      const [second] = await source.registered(source.entry({ uniqueId }));
      const found = await source.xds.found('GetDocuments', {
        $XDSDocumentEntryUniqueId: [uniqueId],
      });
      expect(found.map(({ id }) => id).sort()).toEqual([first.id, second.id].sort());
    });

    it('keeps each form of an entry’s uniqueId as it is (U7)', async () => {
      const tail = newOid();
      const forms = [
        tail,
        `2.999^${tail}`,
        `^${tail}`,
        uuid(),
        `https://a.example/${tail}`,
        `urn:oid:x${tail}`,
        `No. ${tail}`,
        `9${tail}`,
      ];
      const entries = await source.registered(
        ...forms.map((uniqueId) => source.entry({ uniqueId })),
      );
      expect((await source.stored(...entries)).map(({ uniqueId }) => uniqueId)).toEqual(forms);
    });

    it('gives back every attribute, and the extra slots of each kind of object (A1, A6)', async () => {
      const extra = { 'urn:example:ward': ['4 West', ' bed 2 '] };
      const authors = [
        {
          authorPerson: '7^Okafor^Ada^^^Dr^^^&2.999.3&ISO',
          authorInstitution: ['North^^^^^^^^^2.999.4', 'South'],
          authorRole: 'Surgeon',
          authorSpecialty: 'c^^^&2.999.5&ISO',
          authorTelecommunication: '^^Internet^ada@north.example',
        },
      ];
      const texts = { title: 'Entlassung <&> 🩺', comments: 'Two\nlines' };
      const entry = source.entry({
        ...texts,
        authors,
        mimeType: 'text/plain; charset=UTF-8',
        classCode: code('History and Physical', 'Connect-a-thon classCodes'),
        eventCodeList: [code('a'), code('b', 'urn:oid:local')],
        slots: {
          ...extra,
          creationTime: '2024030110',
          serviceStartTime: '202402291230',
          serviceStopTime: '20240229',
          legalAuthenticator: '^Welby^Marcus',
          sourcePatientInfo: [`PID-3|${cx('7', '2.999.8')}`, 'PID-5|Doe^John^^^', 'PID-8|M'],
          'urn:ihe:iti:xds:2013:referenceIdList': '9^^^&2.999.2&ISO^urn:ihe:iti:xds:2013:order',
        },
      });
      const set = source.set({
        ...texts,
        authors,
        uniqueId: `9${newOid()}`,
        sourceId: '129.6.58.92',
        slots: { ...extra, intendedRecipient: 'North|^Wel^Marcus' },
      });
      const file = folder(source.patientId, {
        ...texts,
        codeList: [code('a'), code('b')],
        slots: extra,
      });
      const link = association('HasMember', file, entry, { slots: extra });
      await source.accepted(submission(set, entry, file, link));

      const found = await source.xds.found('GetSubmissionSetAndContents', {
        $XDSSubmissionSetEntryUUID: set.id,
      });
      delete entry.bytes;
      for (const sent of [entry, set, file, link])
        expect(found.find(({ id }) => id === sent.id)).toMatchObject(sent);
    });
  });

  describe('the registry', () => {
    it('keeps what a repository says of a document, and holds it to that (U3, A1)', async () => {
      const source = await sourceOf(api, 'ITI-42');
      const slots = { size: '0', hash: sha1('', 'hex').toUpperCase(), URI: 'https://a.example/7' };
      const [entry] = await source.registered(source.entry({ slots }));
      const [stored] = await source.stored(entry);
      expect(stored.slots).toMatchObject({ ...slots, repositoryUniqueId: OTHER_REPOSITORY });

      const { uniqueId } = entry;
      const longer = source.entry({ uniqueId, slots: { ...slots, size: '1' } });
      await source.refused(source.inSet(longer), 'XDSNonIdenticalSize', uniqueId);
    });
  });

  describe('the repository', () => {
    let source;
    beforeAll(async () => {
      source = await sourceOf(api, 'ITI-41');
    });

    it.each([
      [
        'another hash (D1)',
        { slots: { hash: sha1('other', 'hex') } },
        'XDSRepositoryMetadataError',
        /hash \w{40}: It is not the SHA-1/,
      ],
      ['another size (D1)', { slots: { size: '6' } }, 'XDSRepositoryMetadataError', 'has 5 bytes'],
      ['no Document (D3)', { bytes: undefined }, 'XDSMissingDocument', 'no content for it'],
      ['an empty Document (D3)', { bytes: Buffer.alloc(0) }, 'XDSMissingDocument', 'It is empty'],
    ])('refuses an entry with %s', async (_, fields, codes, words) => {
      await source.refused(source.inSet(source.entry(fields)), codes, words);
    });

    it('takes a true hash in either case, fills in what is absent, and gives its own id (D1, D2)', async () => {
      const hash = sha1(HELLO, 'hex');
      const entries = await source.registered(
        source.entry(),
        source.entry({
          slots: { hash: hash.toUpperCase(), size: '5', repositoryUniqueId: 'other' },
        }),
      );
      const own = { size: '5', repositoryUniqueId: await source.xds.repositoryId() };
      expect((await source.stored(...entries)).map(({ slots }) => slots)).toMatchObject([
        { ...own, hash },
        { ...own, hash: hash.toUpperCase() },
      ]);
    });

    it('pairs Documents and entries by id, whatever their order (D3)', async () => {
      const entries = ['a', 'b'].map((id) => source.entry({ id }));
      const root = provideEnvelope(source.inSet(...entries), [
        ['b', include('cid:1')],
        ['a', include('cid:2')],
      ]);
      const answer = await source.xds.send(
        'repository',
        multipart([
          ['root', root],
          ['2', 'for a'],
          ['1', 'for b'],
        ]),
        MTOM,
      );
      expect(answer.status, answer.xml).toBe('Success');
      const { documents } = await source.xds.retrieve(...entries.map(({ uniqueId }) => uniqueId));
      expect(documents.map(({ bytes }) => String(bytes))).toEqual(['for a', 'for b']);
    });

    it('refuses a Document that no entry describes (D4)', async () => {
      const documents = ['a', 'stray'].map((id) => [id, HELLO.toString('base64')]);
      const before = await source.records();
      const answer = await source.xds.send(
        'repository',
        provideEnvelope(source.inSet(source.entry({ id: 'a' })), documents),
      );
      expect(failure(answer)).toEqual(['XDSMissingDocumentMetadata']);
      expect(answer.errors).toMatchObject([{ location: 'stray' }]);
      expect(await source.records()).toEqual(before);
    });

    it('keeps no bytes of what it or the registry refuses (D6)', async () => {
      const [small, large] = [randomBytes(100), randomBytes(5 * 1024 * 1024)];
      const entries = (fields) =>
        [small, large].map((bytes) => documentEntry(source.patientId, { bytes, ...fields }));
      await source.refused(
        source.inSet(...entries({ classCode: undefined })),
        METADATA,
        'classCode',
      );
      await source.refused(
        source.inSet(...entries({ patientId: cx('other') })),
        OTHER_PATIENT,
        'other^^^',
      );
      for (const bytes of [small, large])
        await expect.poll(() => copiesOf(deployment, bytes)).toBe(0);
    });
  });
});
