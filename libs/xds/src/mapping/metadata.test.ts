import fc from 'fast-check';
import { expect, it } from 'vitest';
import { linksOf } from '#fhir';
import { instanceOf, SEED } from '../../../../test/support/arbitraries.js';
import { mhd4, provide } from '../../../../test/support/mhd.js';
import { parse } from '../../../../test/support/xds/answers.js';
import { slotValues, textsOf } from '../rim/objects.js';
import { writeObject } from '../rim/write.js';
import { fromUniqueId, toUniqueId } from './identifiers.js';
import { kindOf, metadataOf } from './metadata.js';

const CONTAINABLE = [
  'Patient',
  'Practitioner',
  'PractitionerRole',
  'Organization',
  'Device',
  'Group',
  'RelatedPerson',
  'QuestionnaireResponse',
];

const shown = (fields) =>
  metadataOf({ ...provide({}, mhd4('Comprehensive.ProvideBundle')).entry[1].resource, ...fields });

it('writes well-formed XML for any record, whatever its references point to', () => {
  const types = fc.constantFrom('DocumentReference', 'DocumentManifest', 'List');
  fc.assert(
    fc.property(
      types,
      fc.array(fc.constantFrom(...CONTAINABLE), { minLength: 1, maxLength: 3 }),
      fc.gen(),
      (type, inner, pick) => {
        const of = (resourceType) => ({ resourceType, ...instanceOf(resourceType, pick) });
        const record = {
          ...of(type),
          contained: inner.map((name, i) => ({ ...of(name), id: `c${i}` })),
        };
        for (const link of linksOf(record, '')) link.url = `#c${pick(fc.nat, inner.length - 1)}`;
        const xml = writeObject({ kind: kindOf(record), id: 'x', metadata: metadataOf(record) });
        expect(parse(`<all xmlns:rim="rim">${xml}</all>`).children[0].children).toHaveLength(1);
      },
    ),
    { seed: SEED, endOnFailure: true, numRuns: Number(process.env.ROUND_TRIPS ?? 150) },
  );
});

it.each([
  [{ system: 'urn:ietf:rfc:3986', value: 'urn:oid:2.999.1' }, '2.999.1'],
  [{ system: 'urn:oid:2.999.1', value: 'a^b' }, '2.999.1^a^b'],
  [{ system: 'urn:ietf:rfc:3986', value: '2.999.1' }, 'urn:ietf:rfc:3986^2.999.1'],
  [
    { system: 'https://hospital.example/letters', value: '7' },
    'https://hospital.example/letters^7',
  ],
  [{ value: '2.999.1' }, '^2.999.1'],
])('spells %j so that it can mean no other document', (identifier, text) => {
  expect([fromUniqueId(identifier), toUniqueId(text)]).toEqual([text, identifier]);
});

it('has no spelling for a unique id that a retrieval would trim into another', () => {
  expect(fromUniqueId({ system: 'urn:oid:2.999.1', value: 'a ' })).toBeUndefined();
});

it('shows all of a document’s security labels, or none', () => {
  const labelled = (...coding) =>
    shown({ securityLabel: coding.map((one) => ({ coding: [one] })) }).confidentialityCode;
  expect(textsOf(labelled({ code: 'R' }, { system: 'urn:a', code: 'PSY' }))).toEqual(['R', 'PSY']);
  expect(
    labelled({ system: 'urn:a', code: 'N' }, { system: `urn:${'a'.repeat(300)}`, code: 'V' }),
  ).toBeUndefined();
});

it('takes the source’s present id for the patient, and names an author who has one name', () => {
  const identifier = ['old', 'official'].map((use) => ({
    use,
    system: 'urn:oid:2.999.3',
    value: use,
  }));
  const { sourcePatientId, author } = shown({
    contained: [
      { resourceType: 'Patient', id: 'p', identifier },
      { resourceType: 'Practitioner', id: 'a', name: [{ given: ['Cher'] }] },
    ],
  });
  expect(textsOf(sourcePatientId)).toEqual(['official^^^&2.999.3&ISO']);
  expect(slotValues(author[0], 'authorPerson')).toEqual(['^Cher']);
});
