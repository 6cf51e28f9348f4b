import { beforeAll, describe, expect, it } from 'vitest';
import { onBothSetups } from '../support/setups.js';
import {
  DEPRECATED_TARGET,
  filing,
  idsOf,
  METADATA,
  OTHER_PATIENT,
  related,
  sourceOf,
  TRANSACTIONS,
  UNRESOLVED,
} from '../support/xds/submissions.js';
import { association, code, folder, member, submission, uuid } from '../support/xds/metadata.js';

const TYPES = ['RPLC', 'XFRM_RPLC', 'APND', 'XFRM', 'signs'];

onBothSetups('Refusing an association of XDS.b', (api) => {
  describe.each(TRANSACTIONS)('%s', (transaction) => {
    let source, stranger, known, deprecated, transformed, file, foreign, foreignFile;
    let before;
    const snapshot = () => Promise.all([source, stranger].map((own) => own.records()));
    beforeAll(async () => {
      [source, stranger] = await Promise.all([
        sourceOf(api, transaction),
        sourceOf(api, transaction),
      ]);
      [known, deprecated, file] = [source.entry(), source.entry(), folder(source.patientId)];
      [foreign, foreignFile] = [stranger.entry(), folder(stranger.patientId)];
      await source.registered(known, deprecated, file, filing(file, known));
      await stranger.registered(foreign, foreignFile, filing(foreignFile, foreign));
      [transformed] = await source.registered(
        ...related(source, 'XFRM', known),
        ...related(source, 'RPLC', deprecated),
      );
      before = await snapshot();
    });

    const relating = (...given) => source.inSet(...related(source, ...given));
    const withLinks = (make) => {
      const [set, entry] = [source.set(), source.entry()];
      return [...submission(set, entry), ...make(set, entry)];
    };
    const within = (type) => {
      const target = source.entry();
      return source.inSet(target, ...related(source, type, target));
    };
    const inNewFolder = (target) => {
      const own = folder(source.patientId);
      return source.inSet(own, filing(own, target));
    };
    const withStatus = (target, status) => {
      const set = source.set();
      return target
        ? [set, member(set, target, status)]
        : withLinks(() => []).map((object) =>
            object.kind === 'association'
              ? { ...object, slots: { SubmissionSetStatus: status } }
              : object,
          );
    };

    it.concurrent.each([
      [
        'a relationship from a registered entry (R1)',
        () => withLinks((_, entry) => [association('APND', known, entry)]),
        UNRESOLVED,
        'sourceObject must be a DocumentEntry in this request',
      ],
      [
        'a relationship from the set (R1)',
        () => withLinks((set) => [association('RPLC', set, known)]),
        UNRESOLVED,
        'sourceObject',
      ],
      [
        'a relationship to nothing (R2)',
        () => relating('RPLC', uuid()),
        UNRESOLVED,
        'is not a document',
      ],
      [
        'a relationship to a folder (R2)',
        () => relating('APND', file),
        UNRESOLVED,
        /"urn:uuid:\S+" is not a document/,
      ],
      [
        'RPLC within a request (R2)',
        () => within('RPLC'),
        UNRESOLVED,
        'Only a registered document',
      ],
      [
        'XFRM_RPLC within a request (R2)',
        () => within('XFRM_RPLC'),
        UNRESOLVED,
        'Only a registered document',
      ],
      [
        'a relationship to itself (R2)',
        () => withLinks((_, entry) => [association('APND', entry, entry)]),
        METADATA,
        'itself',
      ],
      [
        'an addendum to a transformation (R6)',
        () => relating('APND', transformed),
        METADATA,
        /DocumentEntry "urn:uuid:\S+" is a transformation/,
      ],
      [
        'a replacement with its target’s uniqueId and other bytes (R11)',
        () => relating('RPLC', known, { uniqueId: known.uniqueId, bytes: Buffer.from('jello') }),
        'XDSNonIdenticalHash',
        'new uniqueId',
      ],
      [
        'a reason on a HasMember (R12)',
        () => source.inSet({ ...filing(file, transformed), reason: code('why') }, source.entry()),
        METADATA,
        'Only a relationship',
      ],
      [
        'a snapshot (R13)',
        () =>
          withLinks((_, entry) => [
            association('', entry, known, {
              associationType: 'urn:ihe:iti:2010:AssociationType:IsSnapshotOf',
            }),
          ]),
        METADATA,
        'On-Demand',
      ],
      ['a type that XDS lacks', () => relating('COPY', known), METADATA, 'no associationType'],
      [
        'a filing outside the set (F1)',
        () => withLinks((_, entry) => [filing(file, entry)]),
        METADATA,
        'needs a HasMember to it',
      ],
      [
        'a filing in an entry (F1)',
        () => withLinks((_, entry) => [filing(entry, known)]),
        METADATA,
        'from a Folder to a DocumentEntry',
      ],
      [
        'a filing in an unknown folder (F1)',
        () => source.inSet(filing(uuid(), known)),
        UNRESOLVED,
        'No registered Folder',
      ],
      [
        'a filing of an unknown entry (F1)',
        () => source.inSet(filing(file, uuid())),
        UNRESOLVED,
        'is not a document',
      ],
      [
        'a second filing in one folder (F1)',
        () => source.inSet(filing(file, known)),
        METADATA,
        'is in it already',
      ],
      [
        'a filing that another patient has made (F2)',
        () => source.inSet(filing(foreignFile, foreign)),
        [METADATA, OTHER_PATIENT],
        'is in it already',
      ],
      [
        'another patient’s entry in a folder (F2)',
        () => source.inSet(filing(file, foreign)),
        OTHER_PATIENT,
        'different patients',
      ],
      [
        'another patient’s entry in a new folder (F2)',
        () => inNewFolder(foreign),
        OTHER_PATIENT,
        'different patients',
      ],
      [
        'a filing by another patient’s set (F2)',
        () => stranger.inSet(filing(file, transformed)),
        OTHER_PATIENT,
        'and its set',
      ],
      [
        'a deprecated entry in a folder (F3)',
        () => source.inSet(filing(file, deprecated)),
        DEPRECATED_TARGET,
        'is Deprecated',
      ],
      [
        'a deprecated entry in a new folder (F3)',
        () => inNewFolder(deprecated),
        DEPRECATED_TARGET,
        'is Deprecated',
      ],
      ['a folder in a new folder (F4)', () => inNewFolder(file), METADATA, 'no other Folder'],
      [
        'a new folder in a folder (F4)',
        () => {
          const own = folder(source.patientId);
          return source.inSet(own, filing(file, own));
        },
        METADATA,
        'no other Folder',
      ],
      [
        'a new entry with no SubmissionSetStatus (F6)',
        () => withStatus(),
        METADATA,
        'must be Original',
      ],
      [
        'a new entry as a Reference (F6)',
        () => withStatus(undefined, 'Reference'),
        METADATA,
        'must be Original',
      ],
      [
        'a registered entry as an Original (F6)',
        () => withStatus(known, 'Original'),
        METADATA,
        'must be Reference',
      ],
      [
        'a deprecated entry by reference (F7)',
        () => withStatus(deprecated, 'Reference'),
        DEPRECATED_TARGET,
        'is Deprecated',
      ],
      [
        'a folder by reference (F7)',
        () => withStatus(foreignFile, 'Reference'),
        UNRESOLVED,
        'is not a document',
      ],
    ])('refuses %s', async (_, make, codes, words) => {
      await source.failed(make(), codes, words);
    });

    it('has stored nothing of all these (S1)', async () => {
      expect(await snapshot()).toEqual(before);
    });

    it.each([
      ['another patient’s (R3, R10)', () => foreign, OTHER_PATIENT, 'is about another patient'],
      ['deprecated (R4)', () => deprecated, DEPRECATED_TARGET, 'is Deprecated'],
    ])('refuses every type of relationship whose target is %s', async (_, target, codes, words) => {
      const pairs = TYPES.map((type) => related(source, type, target()));
      const { errors } = await source.refused(
        source.inSet(...pairs.flat()),
        codes,
        `"${target().id}" ${words}`,
      );
      expect([...new Set(errors.map(({ location }) => location))].sort()).toEqual(
        idsOf(...pairs.map(([entry]) => entry)),
      );
      expect(await stranger.statuses(foreign)).toEqual(['Approved']);
    });
  });
});
