import { randomUUID } from 'node:crypto';
import { beforeEach, describe, expect, it } from 'vitest';
import { idOf, problemsIn } from '../support/client.js';
import {
  document,
  entry,
  manifest,
  patient,
  relatesTo,
  set,
  token,
  uniqueId,
  urn,
} from '../support/fixtures.js';
import { onBothSetups } from '../support/setups.js';

const at = (i, element) => `Bundle.entry[${i}].resource${element ? `.${element}` : ''}`;

onBothSetups('Sharing rules', (api) => {
  let subject, other;
  beforeEach(async () => {
    [subject, other] = await Promise.all([api.newPatient(), api.newPatient()]);
  });

  const refused = async (...entries) => problemsIn(await api.submit(...entries));

  describe('the patient', () => {
    it('must exist if local, though authors and recipients need not', async () => {
      expect(await refused(entry(document({ reference: 'Patient/nobody' })))).toEqual([
        ['XDSUnknownPatientId', at(0, 'subject')],
      ]);
      await api.accepted(
        ...set(subject, { to: 'Practitioner/nobody', author: [{ reference: 'Device/none' }] }),
      );
    });

    it.each([
      ['another patient', () => ({ reference: other.reference })],
      ['another patient’s identifier', () => ({ identifier: other.identifier })],
      [
        'the same id on another server',
        () => ({ reference: `https://elsewhere.example/fhir/${subject.reference}` }),
      ],
      ['nobody', () => undefined],
    ])('is the same throughout a set, so not %s (P2)', async (_who, stray) => {
      const entries = set(subject, { documents: [{}, { subject: stray() }] });
      expect(await refused(...entries)).toEqual([['XDSPatientIdDoesNotMatch', at(2, 'subject')]]);
    });

    it('is the same whether named by reference, by identifier or contained (P2)', async () => {
      const { identifier } = subject;
      const contained = [{ resourceType: 'Patient', id: 'p', identifier: [identifier] }];
      await api.accepted(
        ...set(subject, {
          documents: [{ subject: { identifier } }, { contained, subject: { reference: '#p' } }],
        }),
      );
      expect(await api.find(`DocumentReference?patient=${subject.reference}`)).toHaveLength(2);
    });

    it.each([
      ['a display alone', () => ({ display: 'Ann' }), 'XDSUnknownPatientId'],
      [
        'an identifier with no system',
        () => ({ identifier: { value: '123' } }),
        'XDSUnknownPatientId',
      ],
      ['a link to no entry', () => ({ reference: urn() }), 'XDSUnknownPatientId'],
      [
        'one patient’s id and another’s identifier',
        () => ({ reference: subject.reference, identifier: other.identifier }),
        'XDSPatientIdDoesNotMatch',
      ],
    ])('is not clearly named by %s', async (_how, unclear, code) => {
      expect(await refused(entry(document(subject, { subject: unclear() })))).toEqual([
        [code, at(0, 'subject')],
      ]);
    });

    it('keeps their documents when a newcomer shares their identifier, which then names neither', async () => {
      const { identifier } = subject;
      const [reference] = await api.accepted(entry(document({ identifier })));
      const twin = await api.newPatient({ identifier: [identifier] });
      expect(await api.find(`DocumentReference?patient=${subject.reference}`)).toEqual([reference]);
      expect(await api.find(`DocumentReference?patient=${twin.reference}`)).toEqual([]);
      expect(await refused(entry(document({ identifier })))).toEqual([
        ['XDSUnknownPatientId', at(0, 'subject')],
      ]);
    });

    it('gains the documents filed under an identifier on getting it, and loses them with it', async () => {
      const id = randomUUID();
      const person = patient({ id });
      const [reference] = await api.accepted(entry(document({ identifier: person.identifier[0] })));
      await api.put(`Patient/${id}`, person).expect(201);
      expect(await api.find(`DocumentReference?patient=${id}`)).toEqual([reference]);
      await api.put(`Patient/${id}`, patient({ id })).expect(200);
      expect(await api.find(`DocumentReference?patient=${id}`)).toEqual([]);
    });
  });

  describe('a unique id', () => {
    const masterIdentifier = () => ({ masterIdentifier: uniqueId() });

    it('may come again with the same bytes, as one more document (U1, U4)', async () => {
      const same = masterIdentifier();
      const [, first] = await api.accepted(...set(subject, { documents: [same] }));
      const [, second] = await api.accepted(...set(subject, { documents: [same] }));
      expect(
        (await api.find(`DocumentReference?identifier=${token(same.masterIdentifier)}`)).sort(),
      ).toEqual([first, second].sort());
    });

    it.each([
      ['hellO', ['XDSNonIdenticalHash']],
      ['hello!', ['XDSNonIdenticalHash', 'XDSNonIdenticalSize']],
    ])('is refused for %s after hello, and named (U2, U3)', async (text, codes) => {
      const same = masterIdentifier();
      await api.accepted(...set(subject, { documents: [same] }));
      const refusal = await api.submit(
        ...set(subject, { documents: [{ ...same, bytes: Buffer.from(text) }] }),
      );
      expect(problemsIn(refusal)).toEqual(codes.map((code) => [code, at(1, 'masterIdentifier')]));
      expect(refusal.text).toContain(same.masterIdentifier.value);
    });

    it('of a set is never used again, and the refusal names the manifest that has it (U5)', async () => {
      const entries = set(subject);
      const [registered] = await api.accepted(...entries);
      const refusal = await api.submit(...entries);
      expect(problemsIn(refusal)).toEqual([
        ['XDSDuplicateUniqueIdInRegistry', at(0, 'masterIdentifier')],
      ]);
      expect(refusal.text).toContain(registered);

      const [ofSet, ofDocument] = entries.map(({ resource }) => ({
        masterIdentifier: resource.masterIdentifier,
      }));
      expect(await refused(...set(subject, { ...ofDocument, documents: [ofSet] }))).toEqual([
        ['XDSDuplicateUniqueIdInRegistry', at(0, 'masterIdentifier')],
        ['XDSRegistryMetadataError', at(1, 'masterIdentifier')],
      ]);
    });

    it('goes to one of several sets that race for it, whoever their patients are (U5)', async () => {
      const same = masterIdentifier();
      const subjects = await Promise.all(Array.from({ length: 8 }, () => api.newPatient()));
      const responses = await Promise.all(subjects.map((own) => api.submit(...set(own, same))));
      expect(responses.map(({ status }) => status).sort()).toEqual([200, ...Array(7).fill(400)]);
    });

    it('occurs once in a request (U6)', async () => {
      const same = masterIdentifier();
      expect(await refused(...set(subject, { documents: [same, same] }))).toEqual([
        ['XDSRegistryDuplicateUniqueIdInMessage', at(2, 'masterIdentifier')],
      ]);
    });
  });

  describe('a set', () => {
    it('lists each new document, and is the only one in its request (F6)', async () => {
      expect(await refused(...set(subject), entry(document(subject)))).toEqual([
        ['XDSRegistryMetadataError', at(2)],
      ]);
      expect(await refused(...set(subject), ...set(subject))).toEqual([
        ['XDSRegistryMetadataError', at(2)],
      ]);
    });

    it('may list another patient’s document, which stays that patient’s (F7)', async () => {
      const [, mothers] = await api.accepted(...set(other));
      const own = entry(document(subject));
      const [, registered] = await api.accepted(entry(manifest(subject, [own, mothers])), own);
      expect(await api.find(`DocumentReference?patient=${subject.reference}`)).toEqual([
        registered,
      ]);
      expect((await api.read(mothers)).meta.versionId).toBe('1');
    });

    it('lists only documents that exist and are current (F7)', async () => {
      const [old] = await api.accepted(entry(document(subject)));
      await api.accepted(entry(document(subject, relatesTo('replaces', old))));
      expect(
        await refused(
          entry(
            manifest(subject, [
              old,
              'DocumentReference/none',
              urn(),
              `Patient/${idOf(subject.reference)}`,
            ]),
          ),
        ),
      ).toEqual([
        ['XDSRegistryDeprecatedDocumentError', at(0, 'content[0]')],
        ['UnresolvedReferenceException', at(0, 'content[1]')],
        ['UnresolvedReferenceException', at(0, 'content[2]')],
        ['UnresolvedReferenceException', at(0, 'content[3]')],
      ]);
    });
  });
});
