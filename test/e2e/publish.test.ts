import { randomUUID } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { serialize } from '#fhir';
import { problemsIn } from '../support/client.js';
import { binary, document, HELLO_HASH } from '../support/fixtures.js';
import { cda, concept, fhirDocument, mhd4 } from '../support/mhd.js';
import { onBothSetups } from '../support/setups.js';

const GENERATE = 'DocumentReference/$generate-metadata';
const parameters = (resource) => ({
  resourceType: 'Parameters',
  parameter: [{ name: 'document', resource }],
});
const latin1 = (text) => binary(Buffer.from(text, 'latin1'), 'text/xml');

onBothSetups('Publishing one document', (api) => {
  describe('by Simplified Publish (ITI-105)', () => {
    const meta = { profile: [mhd4('SimplifiedPublish.DocumentReference')] };

    it('stores the bytes apart, and draws a set from the document', async () => {
      const subject = await api.newPatient();
      const contained = [
        { resourceType: 'Practitioner', id: 'a', name: [{ family: 'Okafor' }] },
        { resourceType: 'Organization', id: 'c', name: 'Archive' },
      ];
      const sent = document(subject, {
        meta,
        contained,
        type: concept('1'),
        author: [{ reference: '#a' }],
        custodian: { reference: '#c' },
      });
      const { body } = await api.post('DocumentReference', sent).expect(201);
      expect(body.content[0].attachment).toEqual({
        contentType: 'text/plain',
        url: expect.stringContaining('/Binary/'),
        size: 5,
        hash: HELLO_HASH,
      });
      expect(body.meta.profile).toBeUndefined();

      const query = `patient=${subject.reference}&code=submissionset&designationType=1&source.family=Okafor&sourceId:missing=false`;
      const { entry } = await api.read(`List?${query}`);
      expect(entry).toMatchObject([
        {
          resource: {
            contained: [contained[0]],
            entry: [{ item: { reference: `DocumentReference/${body.id}` } }],
          },
        },
      ]);
    });

    it('is held to the profile if it claims it', async () => {
      const sent = document(
        {},
        {
          meta,
          subject: undefined,
          masterIdentifier: undefined,
          attachment: { url: 'https://other.example/1' },
        },
      );
      expect(
        problemsIn(await api.post('DocumentReference', sent))
          .map(([, at]) => at)
          .sort(),
      ).toEqual(
        ['content[0].attachment.url', 'masterIdentifier', 'subject'].map(
          (element) => `DocumentReference.${element}`,
        ),
      );
    });

    it('takes the bytes out of a contained Binary', async () => {
      const sent = document(await api.newPatient(), {
        contained: [{ ...binary(), id: 'b' }],
        attachment: { url: '#b' },
      });
      const { body } = await api.post('DocumentReference', sent).expect(201);
      expect(body.contained).toBeUndefined();
      expect((await api.get(body.content[0].attachment.url)).text).toBe('hello');
    });
  });

  describe('by Generate Metadata (ITI-106)', () => {
    async function generated(resource, format = 'json') {
      const { body, status, text } = await api.post(
        `${GENERATE}?_format=json`,
        serialize(resource, format),
        `application/fhir+${format}`,
      );
      expect(status, text).toBe(200);
      expect(body.parameter).toMatchObject([{ name: 'DocumentReference' }]);
      return api.read(body.parameter[0].valueReference.reference);
    }

    it('reads a CDA header, and files it under whichever of its ids is a registered patient’s', async () => {
      const identifier = { system: 'urn:oid:2.999.6', value: randomUUID() };
      const { reference } = await api.newPatient({ identifier: [identifier] });
      const text = cda({
        id: `a,b|${identifier.value}`,
        patientIds: [randomUUID(), identifier.value],
      });
      const made = await generated(parameters(latin1(text)));
      expect(made).toMatchObject({
        masterIdentifier: { system: 'urn:oid:2.999.5', value: `a,b|${identifier.value}` },
        subject: { reference, identifier },
        type: concept('18842-5'),
        securityLabel: [concept('R', 'http://terminology.hl7.org/CodeSystem/v3-Confidentiality')],
        content: [
          {
            attachment: {
              contentType: 'text/xml',
              language: 'fr-FR',
              title: 'Résumé de sortie',
              creation: '2024-03-01T10:30:00+01:00',
            },
            format: { code: 'urn:hl7-org:sdwg:ccda-structuredBody:2.1' },
          },
        ],
        context: { period: { start: '2024-02-20', end: '2024-03-01' } },
        contained: [
          { name: [{ family: 'Lefèvre' }] },
          { name: 'Hôpital Nord' },
          { gender: 'female', birthDate: '1980-02-29' },
        ],
      });
      expect((await api.bytes(made.content[0].attachment.url)).body).toEqual(
        Buffer.from(text, 'latin1'),
      );
      expect(await api.find(`List?patient=${reference}&source.given=amelie`)).toHaveLength(1);

      expect(await generated(latin1(text), 'xml')).toEqual(made);
      const altered = await api.post(GENERATE, latin1(text.replace('Martin', 'Marten')));
      expect(problemsIn(altered)).toEqual([
        ['XDSNonIdenticalHash', 'DocumentReference.masterIdentifier'],
      ]);
    });

    it('replaces a parent that is registered, and only notes one that is not', async () => {
      const [id, patientIds] = [randomUUID(), [randomUUID()]];
      const replacing = (parent) =>
        `<relatedDocument typeCode="RPLC"><parentDocument><id root="2.999.5" extension="${parent}"/></parentDocument></relatedDocument>`;
      const first = await generated(latin1(cda({ id, patientIds, more: replacing('unshared') })));
      expect(first.subject).toEqual({
        identifier: { system: 'urn:oid:2.999.6', value: patientIds[0] },
      });
      expect([first.relatesTo, first.context.related[0].identifier.value]).toEqual([
        undefined,
        'unshared',
      ]);

      await generated(latin1(cda({ patientIds, more: replacing(id) })));
      expect(await api.statuses(`DocumentReference/${first.id}`)).toEqual(['superseded']);
    });

    it.each(['json', 'xml'])(
      'reads a FHIR document in %s, as a Bundle or in a Binary',
      async (format) => {
        const { reference, identifier } = await api.newPatient();
        const type = `application/fhir+${format}`;
        for (const wrap of [
          (bundle) => bundle,
          (bundle) => binary(Buffer.from(serialize(bundle, format)), type),
        ]) {
          const bundle = fhirDocument(identifier);
          const made = await generated(parameters(wrap(bundle)), format);
          expect(made).toMatchObject({
            masterIdentifier: bundle.identifier,
            subject: { reference },
            type: concept('60591-5'),
            content: [
              {
                attachment: { contentType: type, title: 'Patient summary', creation: '2024-02-29' },
              },
            ],
          });
          expect((await api.bytes(made.content[0].attachment.url)).body.toString()).toBe(
            serialize(bundle, format),
          );
        }
        expect(
          await api.find(`DocumentReference?patient=${reference}&author.family=Haddad`),
        ).toHaveLength(2);
      },
    );

    it('refuses a document whose ids belong to two registered patients', async () => {
      const patientIds = [randomUUID(), randomUUID()];
      for (const value of patientIds)
        await api.newPatient({ identifier: [{ system: 'urn:oid:2.999.6', value }] });
      expect(problemsIn(await api.post(GENERATE, latin1(cda({ patientIds }))))).toEqual([
        ['XDSPatientIdDoesNotMatch', 'DocumentReference.subject'],
      ]);
    });

    it('does not file one twin’s document under the other, whose insurance number it shares', async () => {
      const insurance = { system: 'urn:oid:2.999.10', value: randomUUID() };
      const [a, b] = [1, 2].map(() => ({ system: 'urn:oid:2.999.6', value: randomUUID() }));
      const text = cda({ patientIds: [b.value] }).replace(
        '<patient>',
        `<id root="2.999.10" extension="${insurance.value}"/>$&`,
      );
      await api.newPatient({ identifier: [a, insurance] });
      expect(problemsIn(await api.post(GENERATE, latin1(text)))).toEqual([
        ['XDSPatientIdDoesNotMatch', 'DocumentReference.subject'],
      ]);
      const { reference } = await api.newPatient({ identifier: [b, insurance] });
      expect((await generated(latin1(text))).subject).toEqual({ reference, identifier: b });
    });

    it('keeps a FHIR document’s labels, its draft status, and what it replaces', async () => {
      const { identifier } = await api.newPatient();
      const [first, second] = [fhirDocument(identifier), fhirDocument(identifier)];
      const shared = { system: 'urn:example:set', value: randomUUID() };
      const author = [{ identifier: shared, display: 'Dr Haddad' }];
      Object.assign(first.entry[0].resource, {
        identifier: shared,
        status: 'preliminary',
        author,
        meta: { security: [{ code: 'ETH' }] },
      });
      second.entry[0].resource.relatesTo = [
        { code: 'replaces', targetIdentifier: shared },
        { code: 'appends', targetReference: { reference: 'Composition/0' } },
      ];

      const draft = await generated(first);
      expect(draft).toMatchObject({
        docStatus: 'preliminary',
        author,
        securityLabel: [{}, { coding: [{ code: 'ETH' }] }],
      });
      expect((await generated(second)).context.related).toEqual([{ display: 'Composition/0' }]);
      expect(await api.statuses(`DocumentReference/${draft.id}`)).toEqual(['superseded']);
    });

    const valid = cda({ patientIds: ['1'] });
    it.each([
      ['plain text', binary(), /send a CDA or FHIR document/],
      ['other XML', latin1('<html/>'), /ClinicalDocument/],
      ['broken XML', latin1(valid.replace('</title>', '')), /line \d+, column \d+/],
      ['no id', latin1(valid.replace(/<id root="2.999.5"[^>]*>/, '')), /has no id/],
      ['no patient', latin1(cda({ patientIds: [] })), /identify its patient/],
      [
        'an authority for a patient',
        latin1(valid.replace('root="2.999.6" extension="1"', 'root="2.999.6"')),
        /identify its patient/,
      ],
      [
        'two patients',
        latin1(valid.replace(/<recordTarget>.*<\/recordTarget>/s, '$&$&')),
        /several patients/,
      ],
      ['a bad time', latin1(valid.replace('202403011030+0100', '1 March')), /"1 March" at line 8/],
      ['another kind of bundle', { resourceType: 'Bundle', type: 'collection' }, /type document/],
      ['a Patient', { resourceType: 'Patient' }, /Binary or a Bundle/],
    ])('says what is wrong with %s', async (_kind, resource, message) => {
      const { body } = await api.post(GENERATE, parameters(resource)).expect(400);
      expect(body.issue[0].diagnostics).toMatch(message);
    });
  });
});
