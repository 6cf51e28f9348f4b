import { beforeEach, expect, it } from 'vitest';
import { problemsIn } from '../support/client.js';
import { document, entry, fhirPathPatch, relatesTo } from '../support/fixtures.js';
import { onBothSetups } from '../support/setups.js';

const CODES = ['replaces', 'appends', 'transforms', 'signs'];
const target = (i = 0) => `Bundle.entry[${i}].resource.relatesTo[0].target`;

onBothSetups('Relationships', (api) => {
  let subject, original;
  const related = (code, to, who = subject) => entry(document(who, relatesTo(code, to)));
  const register = async (code, to) => (await api.accepted(related(code, to)))[0];
  const refused = async (...entries) => problemsIn(await api.submit(...entries));

  beforeEach(async () => {
    subject = await api.newPatient();
    [original] = await api.accepted(entry(document(subject)));
  });

  it('start only from a new document (R1)', async () => {
    const [later] = await api.accepted(entry(document(subject)));
    const refusal = await api.put(later, {
      ...(await api.read(later)),
      ...relatesTo('replaces', original),
    });
    expect(problemsIn(refusal)).toEqual([
      ['XDSRegistryMetadataError', 'DocumentReference.relatesTo'],
    ]);
    expect(await api.statuses(original)).toEqual(['current']);
  });

  it.each(CODES)(
    '%s needs a target that exists (R2), is the same patient’s (R3) and is current (R4)',
    async (code) => {
      expect(await refused(related(code, 'DocumentReference/none'))).toEqual([
        ['UnresolvedReferenceException', target()],
      ]);
      expect(await refused(related(code, original, await api.newPatient()))).toEqual([
        ['XDSPatientIdDoesNotMatch', target()],
      ]);
      await register('replaces', original);
      expect(await refused(related(code, original))).toEqual([
        ['XDSRegistryDeprecatedDocumentError', target()],
      ]);
    },
  );

  it('may be to a document in the same request, but for a replacement (R2)', async () => {
    const fresh = entry(document(subject));
    expect(await refused(fresh, related('replaces', fresh))).toEqual([
      ['UnresolvedReferenceException', target(1)],
    ]);
    const [addendum, parent] = await api.accepted(related('appends', fresh), fresh);
    await register('replaces', parent);
    expect(await api.statuses(addendum)).toEqual(['superseded']);
  });

  it.each(['appends', 'transforms', 'signs'])(
    '%s leaves its target as it is (R5)',
    async (code) => {
      await register(code, original);
      expect(await api.read(original)).toMatchObject({
        status: 'current',
        meta: { versionId: '1' },
      });
    },
  );

  it('give a transformation no addendum, but let it be replaced without its original (R6, R8)', async () => {
    const transformation = await register('transforms', original);
    expect(await refused(related('appends', transformation))).toEqual([
      ['XDSRegistryMetadataError', target()],
    ]);
    await register('replaces', transformation);
    expect(await api.statuses(transformation, original)).toEqual(['superseded', 'current']);
  });

  it('supersede a replaced document with its addenda and transformations, but not its signatures (R7, R8)', async () => {
    const addendum = await register('appends', original);
    const falling = [
      original,
      addendum,
      await register('appends', addendum),
      await register('transforms', original),
    ];
    const standing = [await register('signs', original), await register('replaces', original)];
    expect(await api.statuses(...falling)).toEqual(Array(4).fill('superseded'));
    expect(await api.statuses(...standing)).toEqual(['current', 'current']);
  });

  it('let one document transform and replace another, and then take an addendum', async () => {
    const both = ['transforms', 'replaces'].flatMap((code) => relatesTo(code, original).relatesTo);
    const [successor] = await api.accepted(entry(document(subject, { relatesTo: both })));
    await register('appends', successor);
    expect(await api.statuses(original, successor)).toEqual(['superseded', 'current']);
  });

  it('give the target one new version when MHD’s PATCH entry comes too', async () => {
    const patch = entry(fhirPathPatch('DocumentReference.status', 'superseded'), {
      method: 'PATCH',
      url: original,
    });
    const { body } = await api.submit(patch, related('replaces', original)).expect(200);
    expect(body.entry[0].response).toMatchObject({
      status: '200 OK',
      location: `${original}/_history/2`,
    });
    expect(await api.read(original)).toMatchObject({
      status: 'superseded',
      meta: { versionId: '2' },
    });
  });

  it('leave the target current when the replacement is refused (S1)', async () => {
    expect(await refused(related('replaces', original), related('replaces', original))).toEqual([
      ['XDSRegistryDeprecatedDocumentError', target(1)],
    ]);
    expect(await refused(related('appends', original), related('replaces', original))).toEqual([
      ['XDSRegistryDeprecatedDocumentError', target(0)],
    ]);
    expect(await api.read(original)).toMatchObject({ status: 'current', meta: { versionId: '1' } });
  });

  /** Each name is another key on the bus, so that rivals reach different registries at once. */
  async function patientWithManyNames() {
    const identifier = Array.from({ length: 12 }, () => ({
      system: 'https://hospital.example/mrn',
      value: crypto.randomUUID(),
    }));
    const person = await api.newPatient({ identifier });
    const [first] = await api.accepted(entry(document(person)));
    return { person, first, names: identifier.map((one) => ({ identifier: one })) };
  }

  it('give racing replacements one winner', { repeats: 2 }, async () => {
    const { person, first, names } = await patientWithManyNames();
    const responses = await Promise.all(
      names.map((name) => api.submit(related('replaces', first, name))),
    );

    const [winner, ...losers] = responses.toSorted((a, b) => a.status - b.status);
    expect(winner.status).toBe(200);
    for (const loser of losers)
      expect(problemsIn(loser)).toEqual([['XDSRegistryDeprecatedDocumentError', target()]]);
    expect(
      await api.find(`DocumentReference?patient=${person.reference}&status=current`),
    ).toHaveLength(1);
    expect((await api.read(first)).meta.versionId).toBe('2');
  });

  it(
    'leave no addendum current that raced with its target’s replacement',
    { repeats: 2 },
    async () => {
      const { person, first, names } = await patientWithManyNames();
      await Promise.all(
        names.map((name, i) => api.submit(related(i === 6 ? 'replaces' : 'appends', first, name))),
      );
      const { entry: current } = await api.read(
        `DocumentReference?patient=${person.reference}&status=current`,
      );
      expect(current.map(({ resource }) => resource.relatesTo[0].code)).toEqual(['replaces']);
    },
  );

  it('may be to a document on another server', async () => {
    const elsewhere = 'https://elsewhere.example/fhir/DocumentReference/1';
    expect(
      (await api.read(await register('appends', elsewhere))).relatesTo[0].target.reference,
    ).toBe(elsewhere);
  });
});
