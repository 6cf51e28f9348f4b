// The forms of values, and every required attribute, are in libs/xds/src/submit/entries.test.ts.
import { beforeAll, describe, expect, it } from 'vitest';
import { onBothSetups } from '../support/setups.js';
import {
  marking,
  METADATA,
  OTHER_PATIENT,
  sourceOf,
  TRANSACTIONS,
  UNRESOLVED,
} from '../support/xds/submissions.js';
import { association, code, folder, member, submission, uuid } from '../support/xds/metadata.js';

const LIMITED = 'urn:uuid:ab9b591b-83ab-4d03-8f5d-f93b1fb92e85';

onBothSetups('Refusing a submission of XDS.b', (api) => {
  describe.each(TRANSACTIONS)('%s', (transaction) => {
    let source, stranger, known, knownSet, knownFolder, knownLink;
    let before;
    const snapshot = () => Promise.all([source, stranger].map((own) => own.records()));
    beforeAll(async () => {
      source = await sourceOf(api, transaction);
      stranger = await sourceOf(api, transaction);
      [knownSet, known, knownFolder] = [source.set(), source.entry(), folder(source.patientId)];
      const objects = submission(knownSet, known, knownFolder);
      knownLink = objects.at(-1);
      await source.accepted(objects);
      before = await snapshot();
    });

    const withEntry = (fields) => source.inSet(source.entry(fields));
    const withSet = (fields) => submission(source.set(fields), source.entry());
    const withFolder = (fields) => source.inSet(folder(source.patientId, fields));
    const withLink = (make) => {
      const [set, entry] = [source.set(), source.entry()];
      return [...submission(set, entry), ...make(set, entry)];
    };
    const TAKEN = 'XDSDuplicateUniqueIdInRegistry';
    const REPEATED = 'XDSRegistryDuplicateUniqueIdInMessage';

    it.concurrent.each([
      [
        'no set (S2)',
        () => [source.entry()],
        METADATA,
        'exactly one SubmissionSet, and this has 0',
      ],
      ['two sets (S2)', () => [...withEntry(), ...withEntry()], METADATA, 'and this has 2'],
      ['an empty set (S2)', () => [source.set()], METADATA, 'It has no members'],
      [
        'an entry outside the set (S2)',
        () => [...withEntry(), source.entry({ id: 'stray' })],
        METADATA,
        /"stray": It is no member/,
      ],
      [
        'a folder outside the set (S2)',
        () => [...withEntry(), folder(source.patientId, { id: 'stray' })],
        METADATA,
        /"stray": It is no member/,
      ],
      [
        'a package of no kind (S3)',
        () => withFolder({ node: undefined }),
        METADATA,
        'No Classification marks it',
      ],
      [
        'a link from a registered set (S4)',
        () =>
          withLink((set, entry) => {
            const link = member(knownSet, entry);
            return [link, member(set, link)];
          }),
        [METADATA, UNRESOLVED],
        /SubmissionSet "urn:uuid:\S+" is already registered/,
      ],
      [
        'a link to a registered set (S4)',
        () => withLink((set) => [member(set, knownSet, 'Reference')]),
        [METADATA, UNRESOLVED],
        'is already registered',
      ],
      [
        'an On-Demand entry (S5)',
        () => withEntry({ objectType: 'urn:uuid:34268e47-fdf5-41a6-ba33-82133c465248' }),
        METADATA,
        'only Stable',
      ],
      [
        'a UUID in upper case (S6)',
        () => withEntry({ id: 'urn:uuid:AAAAAAAA-0000-4000-8000-000000000000' }),
        METADATA,
        'UUID in lower case',
      ],
      [
        'a symbolic id of nothing (S7)',
        () => withLink((set) => [member(set, 'nothing', 'Reference')]),
        UNRESOLVED,
        '"nothing" is neither',
      ],
      [
        'a UUID of nothing (S7)',
        () => withLink((set) => [member(set, uuid(), 'Reference')]),
        UNRESOLVED,
        /"urn:uuid:\S+" is not a document/,
      ],
      [
        'another patient’s entry (P2)',
        () => withEntry({ patientId: stranger.patientId }),
        OTHER_PATIENT,
        /patientId \S+&ISO: It is not the SubmissionSet’s/,
      ],
      [
        'another patient’s folder (P2)',
        () => withFolder({ patientId: stranger.patientId }),
        OTHER_PATIENT,
        'different patients',
      ],
      [
        'a patientId with a type (P3)',
        () => withEntry({ patientId: `${source.patientId}^PI` }),
        METADATA,
        'id^^^&OID&ISO',
      ],
      [
        'a set’s uniqueId on a set (U5)',
        () => withSet({ uniqueId: knownSet.uniqueId }),
        TAKEN,
        'unique id of SubmissionSet',
      ],
      [
        'an entry’s uniqueId on a set (U5)',
        () => withSet({ uniqueId: known.uniqueId }),
        TAKEN,
        'unique id of DocumentEntry',
      ],
      [
        'a folder’s uniqueId on a set (U5)',
        () => withSet({ uniqueId: knownFolder.uniqueId }),
        TAKEN,
        'unique id of Folder',
      ],
      [
        'a folder’s uniqueId on a folder (U5)',
        () => withFolder({ uniqueId: knownFolder.uniqueId }),
        TAKEN,
        'unique id of Folder',
      ],
      [
        'a set’s uniqueId on an entry (U5)',
        () => withEntry({ uniqueId: knownSet.uniqueId }),
        METADATA,
        'unique id of SubmissionSet',
      ],
      [
        'two entries with one uniqueId (U6)',
        () => source.inSet(...[1, 2].map(() => source.entry({ uniqueId: '2.999.6^twice' }))),
        REPEATED,
        'uniqueId 2.999.6^twice',
      ],
      [
        'a set and its entry with one uniqueId (U6)',
        () => {
          const set = source.set();
          return submission(set, source.entry({ uniqueId: set.uniqueId }));
        },
        REPEATED,
        'Another object in the request has it',
      ],
      [
        'a set whose uniqueId is no OID (U7)',
        () => withSet({ uniqueId: uuid() }),
        METADATA,
        'must be an OID',
      ],
      [
        'an entry’s UUID on an entry (U8)',
        () => withEntry({ id: known.id }),
        METADATA,
        'is in use',
      ],
      ['an entry’s UUID on a set (U8)', () => withSet({ id: known.id }), METADATA, 'is in use'],
      [
        'a set’s UUID on a folder (U8)',
        () => withFolder({ id: knownSet.id }),
        METADATA,
        'is in use',
      ],
      [
        'an association’s UUID on an entry (U8)',
        () => withEntry({ id: knownLink.id }),
        METADATA,
        'is in use',
      ],
      [
        'a folder’s UUID on an association (U8)',
        () => withLink((_, entry) => [association('signs', entry, known, { id: knownFolder.id })]),
        METADATA,
        'is in use',
      ],
      [
        'an entry without a classCode (A1)',
        () => withEntry({ classCode: undefined }),
        METADATA,
        'no classCode',
      ],
      [
        'the limited-metadata flag (A1)',
        () => withLink((_, entry) => [marking(entry, LIMITED)]),
        METADATA,
        'only comprehensive metadata',
      ],
      [
        'a code without a name (A2)',
        () => withEntry({ typeCode: code('a', '2.999.5', '') }),
        METADATA,
        'have a display name',
      ],
      [
        'a service that ends before it starts (A3)',
        () => withEntry({ slots: { serviceStartTime: '2024030201', serviceStopTime: '20240301' } }),
        METADATA,
        'after its serviceStopTime',
      ],
      ['a long title (A4)', () => withEntry({ title: 'x'.repeat(128) }), METADATA, 'under 128'],
      [
        'an author who is only a role (A5)',
        () => withEntry({ authors: { authorRole: 'Surgeon' } }),
        METADATA,
        'have an authorPerson',
      ],
      [
        'an extra slot of IHE’s (A7)',
        () => withEntry({ slots: { 'urn:ihe:mine': 'x' } }),
        METADATA,
        'not under urn:ihe:',
      ],
    ])('refuses %s', async (_, make, codes, words) => {
      await source.failed(make(), codes, words);
    });

    it('has stored nothing of all these (S1)', async () => {
      expect(await snapshot()).toEqual(before);
    });

    it('leaves no trace of a refusal, and then takes the same ids (S1)', async () => {
      const [old] = await source.registered(source.entry());
      const next = source.entry();
      const [set, changes] = [
        source.set(),
        [next, association('RPLC', next, old), association('HasMember', knownFolder, next)],
      ];
      const objects = submission(set, ...changes);
      await source.refused(
        [...objects, member(set, uuid(), 'Reference')],
        UNRESOLVED,
        'is not a document',
      );
      expect(await source.statuses(old, next)).toEqual(['Approved', undefined]);
      await source.accepted(objects);
      expect(await source.statuses(old, next)).toEqual(['Deprecated', 'Approved']);
    });

    it('lists the problems of every rule in one answer, each with its place (S1)', async () => {
      const entries = [
        source.entry({ id: 'a', patientId: stranger.patientId }),
        source.entry({ id: 'b', uniqueId: knownSet.uniqueId }),
      ];
      const { errors } = await source.refused(
        source.inSet(...entries),
        [OTHER_PATIENT, METADATA],
        stranger.patientId,
      );
      expect(errors.map(({ location }) => location).sort()).toEqual(['a', 'b']);
      for (const { severity } of errors) expect(severity).toMatch(/ErrorSeverityType:Error$/);
    });

    it('refuses a known uniqueId with another hash or size (U2, U3)', async () => {
      const { uniqueId } = known;
      const again = (text) => withEntry({ uniqueId, bytes: Buffer.from(text) });
      await source.refused(again('jello'), 'XDSNonIdenticalHash', uniqueId);
      await source.refused(
        again('hello!'),
        ['XDSNonIdenticalHash', 'XDSNonIdenticalSize'],
        uniqueId,
      );
    });
  });
});
