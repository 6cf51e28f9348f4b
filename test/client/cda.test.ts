import { randomUUID } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { binary, document, entry, sha1, someRecipient } from '../support/fixtures.js';
import { cda, standalone as api, workplace } from './support.js';

const [MRN, INSURER] = ['2.999.2', '2.999.5'];

const register = async (ids) => {
  const identifier = Object.entries(ids).map(([oid, value]) => ({
    system: `urn:oid:${oid}`,
    value,
  }));
  return (await api.newPatient({ identifier })).reference;
};

const generate = (text) =>
  api.post('DocumentReference/$generate-metadata', binary(Buffer.from(text), 'text/xml'));

describe('Submitting a CDA', () => {
  it('finds the patient that $generate-metadata finds, and refuses whom it refuses', async () => {
    const id = Object.fromEntries([...'abcdefgh'].map((name) => [name, randomUUID()]));
    const known = await register({ [MRN]: id.a, [INSURER]: id.b });
    const [merged, survivor] = [await register({ [MRN]: id.c }), await register({ [MRN]: id.d })];
    await register({ [INSURER]: id.e });
    const link = [{ type: 'replaced-by', other: { reference: survivor } }];
    await api.patch(merged, [{ op: 'add', path: '/link', value: link }]).expect(200);
    const cases = {
      '1-second-id': [{ '2.999.9': id.f, [INSURER]: id.b }, known],
      '2-merged': [{ [MRN]: id.c }, survivor],
      '3-unknown': [{ [MRN]: id.g, [INSURER]: id.h }, `urn:oid:${MRN}|${id.g}`],
      '4-twin': [{ [MRN]: id.f, [INSURER]: id.b }, undefined],
      '5-two-people': [{ [MRN]: id.d, [INSURER]: id.e }, undefined],
    };
    const cli = workplace(api.url);
    for (const [name, [ids]] of Object.entries(cases)) cli.write(`in/${name}.xml`, cda(ids));
    const outcomes = JSON.parse((await cli.run('submit', 'in', '--json')).stdout);

    const filedUnder = async (reference) => {
      const { subject } = reference ? await api.read(reference) : {};
      return (
        subject && (subject.reference ?? `${subject.identifier.system}|${subject.identifier.value}`)
      );
    };
    for (const [i, [ids, patient]] of Object.values(cases).entries()) {
      const { body } = await generate(cda(ids));
      expect(await filedUnder(body.parameter?.[0].valueReference.reference)).toBe(patient);
      expect(await filedUnder(outcomes[i].records?.[0])).toBe(patient);
    }
  });

  it('sends a replacement after what it replaces, and notes a parent that was never shared', async () => {
    const [ids, recipient] = [{ [MRN]: randomUUID() }, someRecipient()];
    const [first, second, patient] = [randomUUID(), randomUUID(), await register(ids)];
    const published = cda(ids);
    const { body } = await generate(published).expect(200);
    const cli = workplace(api.url, {
      'in/a.xml': cda(ids, { replaces: second }),
      'in/b.xml': cda(ids, { id: second, replaces: first }),
      'in/c.xml': Buffer.from(
        `\ufeff${cda(ids, { id: first, replaces: 'never-shared' })}`,
        'utf16le',
      ),
      'in/d.xml': published,
    });
    const outcomes = await cli.json('submit', 'in', '--patient', patient, '--recipient', recipient);
    const [a, b, c, d] = outcomes
      .sort((x, y) => x.file.localeCompare(y.file))
      .map(({ records }) => records[0]);

    expect(await api.statuses(a, b, c)).toEqual(['current', 'superseded', 'superseded']);
    expect(d).toBe(body.parameter[0].valueReference.reference);
    expect(await api.read(c)).toMatchObject({
      type: { coding: [{ code: '11488-4' }] },
      contained: expect.arrayContaining([
        expect.objectContaining({ name: [{ family: 'Example', given: ['Zoë'] }] }),
      ]),
      content: [{ attachment: { hash: sha1(cli.read('in/c.xml')) } }],
      context: { related: [{ identifier: { value: 'never-shared' } }] },
    });
    expect((await api.read(`DocumentManifest?recipient=${recipient}`)).total).toBe(4);
  });

  it('replaces a document with one of any size, but only for the same patient', async () => {
    const ids = { [MRN]: randomUUID() };
    const [patient, other] = [await register(ids), await api.newPatient()];
    const [own, others] = [
      ...(await api.accepted(entry(document({ reference: patient })))),
      ...(await api.accepted(entry(document(other)))),
    ];
    const large = cda(ids).replace('<text>', `<text>${'é'.repeat(9_000_000)}`);
    const cli = workplace(api.url, { 'note.xml': large });

    expect(await cli.refusal('submit', 'note.xml', '--replaces', others)).toMatch(
      `(that is ${patient}), but ${others} is about ${other.reference}`,
    );
    const [{ records }] = await cli.json('submit', 'note.xml', '--replaces', own);
    expect(await api.statuses(own, others)).toEqual(['superseded', 'current']);
    expect((await api.read(records[0])).content[0].attachment).toMatchObject({
      title: 'Respiratory consultation',
      hash: sha1(large),
    });
  });

  it.each([
    { was: 'R', says: 'N', is: 'R' },
    { was: 'N', says: 'V', is: 'V' },
  ])('replaces $was with $says as $is, and keeps other labels and the context', async (level) => {
    const label = (system, code) => ({
      coding: [{ system: `http://terminology.hl7.org/CodeSystem/v3-${system}`, code }],
    });
    const ids = { [MRN]: randomUUID() };
    const context = {
      encounter: [{ identifier: { system: 'urn:oid:2.999.3', value: 'stay' } }],
      related: [{ identifier: { system: 'urn:oid:2.999.4', value: 'order' } }],
    };
    const securityLabel = [label('Confidentiality', level.was), label('ActCode', 'PSY')];
    const [old] = await api.accepted(
      entry(document({ reference: await register(ids) }, { securityLabel, context })),
    );
    const note = cda(ids).replace(/(?<=<confidentialityCode code=")N/, level.says);
    const cli = workplace(api.url, { 'note.xml': note });

    const [{ records }] = await cli.json('submit', 'note.xml', '--replaces', old);
    const replacement = await api.read(records[0]);
    const codes = replacement.securityLabel.map(({ coding }) => coding[0].code);
    expect(codes.sort()).toEqual(['PSY', level.is]);
    expect(replacement.context).toEqual({ ...context, sourcePatientInfo: expect.anything() });
  });
});
