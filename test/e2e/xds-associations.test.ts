import { beforeAll, describe, expect, it } from 'vitest';
import { idOf } from '../support/client.js';
import { entry as bundled } from '../support/fixtures.js';
import { folder as mhdFolder, provide } from '../support/mhd.js';
import { onBothSetups } from '../support/setups.js';
import {
  DEPRECATED_TARGET,
  filing,
  idsOf,
  METADATA,
  related,
  sourceOf,
  TRANSACTIONS,
  UNRESOLVED,
} from '../support/xds/submissions.js';
import { idOfUuid } from '../support/xds/client.js';
import { APPROVED, code, folder, member, submission, uuid } from '../support/xds/metadata.js';

/** A folder as ITI-18 gives it, and the ids of its entries. */
async function contentsOf({ xds }, file) {
  const found = await xds.found('GetFolderAndContents', { $XDSFolderEntryUUID: file.id ?? file });
  const entries = found.filter(({ kind }) => kind === 'entry').map(({ id }) => id);
  return { ...found.find(({ kind }) => kind === 'folder'), entries: entries.sort() };
}

onBothSetups('Associations of XDS.b', (api) => {
  describe.concurrent.each(TRANSACTIONS)('%s', (transaction) => {
    let source, stranger, known, foreign;
    beforeAll(async () => {
      [source, stranger] = await Promise.all([
        sourceOf(api, transaction),
        sourceOf(api, transaction),
      ]);
      [known] = await source.registered(source.entry());
      [foreign] = await stranger.registered(stranger.entry());
    });

    it.each(['RPLC', 'XFRM_RPLC'])(
      'has %s deprecate its target, with addenda and transformations, and no more (R2, R5, R7, R8)',
      async (type) => {
        const original = source.entry();
        const near = ['APND', 'XFRM', 'signs'].map((own) => related(source, own, original));
        await source.registered(original, ...near.flat());
        const [addendum, transformation, signature] = near.map(([entry]) => entry);
        const [further] = await source.registered(...related(source, 'APND', addendum));
        const falling = [original, addendum, transformation, further];
        expect(await source.statuses(...falling)).toEqual(Array(4).fill('Approved'));

        const [next, link] = await source.registered(...related(source, type, original));
        expect(await source.statuses(...falling)).toEqual(Array(4).fill('Deprecated'));
        expect(await source.statuses(signature, next)).toEqual(['Approved', 'Approved']);
        const links = await source.associations(original);
        expect(links.map(({ status }) => status)).toEqual(Array(5).fill(APPROVED));
        expect(links).toContainEqual(expect.objectContaining(link));
      },
    );

    it('replaces a transformation to correct its metadata, for a reason, and leaves the original (R6, R8, R11, R12)', async () => {
      const [old] = await source.registered(...related(source, 'XFRM', known));
      const [next, link] = related(source, 'RPLC', old, { uniqueId: old.uniqueId });
      const reasoned = { ...link, reason: code('correction') };
      await source.registered(next, reasoned);
      expect(await source.statuses(known, old, next)).toEqual([
        'Approved',
        'Deprecated',
        'Approved',
      ]);
      expect(await source.associations(next)).toContainEqual(expect.objectContaining(reasoned));
    });

    it('files a replacement wherever its target is, by the new set (R9, F4)', async () => {
      const [old, files] = [source.entry(), [folder(source.patientId), folder(source.patientId)]];
      await source.registered(old, ...files, ...files.map((own) => filing(own, old)));
      const [set, [next, link]] = [source.set(), related(source, 'RPLC', old)];
      await source.accepted(submission(set, next, link));

      const [links, members] = await Promise.all([next, set].map(source.associations));
      for (const own of files) {
        expect(await contentsOf(source, own)).toMatchObject({
          status: APPROVED,
          entries: idsOf(old, next),
        });
        const { id } = links.find(({ sourceObject }) => sourceObject === own.id);
        expect(members.map(({ targetObject }) => targetObject)).toContain(id);
      }
    });

    it('files new and registered entries in new and registered folders (F1)', async () => {
      const [first, second] = await source.registered(source.entry(), source.entry());
      const [own, third, fourth] = [folder(source.patientId), source.entry(), source.entry()];
      const links = [first, second, third, fourth].map((entry) => filing(own, entry));
      await source.registered(own, third, links[0], links[2]);
      const set = source.set();
      await source.accepted(submission(set, links[1]));
      await source.registered(fourth, links[3]);

      expect((await contentsOf(source, own)).entries).toEqual(idsOf(first, second, third, fourth));
      expect(await source.associations(own)).toEqual(
        expect.arrayContaining(links.map((link) => expect.objectContaining(link))),
      );
      expect(await source.associations(set)).toMatchObject([{ targetObject: links[1].id }]);
    });

    it('lists a registered entry of any patient by reference (F6, F7)', async () => {
      const set = source.set();
      const links = [known, foreign].map((entry) => member(set, entry, 'Reference'));
      await source.accepted([set, ...links]);
      expect(await source.associations(set)).toMatchObject(links);
      expect(await stranger.stored(foreign)).toMatchObject([{ patientId: stranger.patientId }]);
    });
  });

  describe('across transactions', () => {
    let source;
    beforeAll(async () => {
      source = await sourceOf(api, 'ITI-41');
    });

    const official = (value) => ({ use: 'official', system: 'urn:ietf:rfc:3986', value });
    /** The reference of a document that has come by MHD. */
    async function byMhd(entryUuid) {
      const { entry } = provide(source.patient);
      if (entryUuid) entry[1].resource.identifier = [official(entryUuid)];
      return (await api.accepted(...entry))[1];
    }

    it('dates a folder itself, when it is made and when an entry enters (F5)', async () => {
      const stamp = () => new Date().toISOString().replace(/\D/g, '').slice(0, 14);
      const timeOf = async (own) => (await contentsOf(source, own)).slots.lastUpdateTime;
      const [start, old] = [stamp(), source.entry()];
      const files = [1, 2, 3].map(() =>
        folder(source.patientId, { slots: { lastUpdateTime: '2001' } }),
      );
      await source.registered(old, ...files, filing(files[1], old));
      const made = await timeOf(files[0]);
      expect(Number(made)).toBeGreaterThanOrEqual(Number(start));

      await expect.poll(stamp).not.toBe(made);
      const fresh = source.entry();
      await source.registered(fresh, filing(files[0], fresh), ...related(source, 'RPLC', old));
      const times = await Promise.all(files.map(timeOf));
      expect(times.map((time) => Math.sign(time - made))).toEqual([1, 1, 0]);
    });

    it('knows a document of MHD by the entryUUID that it stated, or else by its id (R7)', async () => {
      const stated = uuid();
      const [named, unnamed] = await Promise.all([byMhd(stated), byMhd()]);
      const byId = (reference) => related(source, 'RPLC', `urn:uuid:${idOf(reference)}`);
      await source.refused(source.inSet(...byId(named)), UNRESOLVED, idOf(named));
      const [next] = await source.registered(...related(source, 'RPLC', stated), ...byId(unnamed));
      expect(await api.statuses(named, unnamed)).toEqual(['superseded', 'superseded']);
      expect((await source.inFhir(next)).relatesTo).toEqual([
        { code: 'replaces', target: { reference: named } },
      ]);
      await source.refused(
        source.inSet(...related(source, 'APND', stated)),
        DEPRECATED_TARGET,
        named,
      );
      await source.refused(source.inSet(source.entry({ id: stated })), METADATA, 'is in use');
    });

    it('files in a folder of MHD, by the entryUUID that it stated (F1)', async () => {
      const [stated, own] = [uuid(), mhdFolder(source.patient)];
      own.identifier.push(official(stated));
      const [[reference], document] = await Promise.all([api.accepted(bundled(own)), byMhd()]);
      const fresh = source.entry();
      await source.registered(
        fresh,
        filing(stated, fresh),
        filing(stated, `urn:uuid:${idOf(document)}`),
      );
      expect((await api.read(reference)).entry.map(({ item }) => item.reference)).toEqual([
        `DocumentReference/${idOfUuid(fresh)}`,
        document,
      ]);
    });

    it('does not let MHD take over an entryUUID by stating it (U8)', async () => {
      const [old] = await source.registered(source.entry());
      const claimant = await byMhd(old.id);
      await source.registered(...related(source, 'RPLC', old));
      expect(await api.statuses(`DocumentReference/${idOfUuid(old)}`, claimant)).toEqual([
        'superseded',
        'current',
      ]);
    });

    it('relates and files across a merge (R3, R10)', async () => {
      const merged = await sourceOf(api, 'ITI-41');
      const [old, own] = [merged.entry(), folder(merged.patientId)];
      await merged.registered(old, own, filing(own, old));
      const link = [{ type: 'replaced-by', other: { reference: source.patient.reference } }];
      await api
        .patch(merged.patient.reference, [{ op: 'add', path: '/link', value: link }])
        .expect(200);
      const [next] = await source.registered(...related(source, 'RPLC', old));
      expect((await contentsOf(source, own)).entries).toEqual(idsOf(old, next));
    });

    /** Sends each set at once, by the two transactions in turn, and gives the codes of the losers. */
    async function race(sets) {
      const answers = await Promise.all(
        sets.map((objects, i) => source.xds[i % 2 ? 'provide' : 'register'](objects)),
      );
      expect(answers.filter(({ status }) => status === 'Success')).toHaveLength(1);
      return answers.flatMap(({ codes }) => codes);
    }

    it('lets one of several racing replacements win (R4)', async () => {
      const [old] = await source.registered(source.entry());
      const rivals = [1, 2, 3, 4].map(() => related(source, 'RPLC', old));
      expect(await race(rivals.map((rival) => source.inSet(...rival)))).toEqual(
        Array(3).fill(DEPRECATED_TARGET),
      );
      expect((await source.statuses(...rivals.map(([entry]) => entry))).filter(Boolean)).toEqual([
        'Approved',
      ]);
    });

    it('gives a UUID to one of the objects that race for it, of whatever kind (U8)', async () => {
      const id = uuid();
      const [set, entry] = [source.set(), source.entry()];
      const sets = [
        source.inSet(source.entry({ id })),
        source.inSet(source.entry({ id })),
        source.inSet(folder(source.patientId, { id })),
        submission(source.set({ id }), source.entry()),
        [set, entry, { ...member(set, entry), id }],
      ];
      expect(await race(sets)).toEqual(Array(4).fill(METADATA));
    });
  });
});
