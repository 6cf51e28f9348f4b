import fc from 'fast-check';
import { expect, it } from 'vitest';
import { structureProblems } from './validate.js';

const extension = [{ url: 'https://example.org/e', valueCode: 'x' }];

const valid = {
  resourceType: 'Patient',
  contained: [{ resourceType: 'Organization', id: 'o', name: 'Ward' }],
  name: [{ text: 'Ann\u00a0Example\n', given: [null, 'Ann'], _given: [{ extension }, null] }],
  _birthDate: { extension },
  deceasedBoolean: false,
  managingOrganization: { reference: '#o' },
};

const device = { resourceType: 'Device' };
const xhtml = (content) => `<div xmlns="http://www.w3.org/1999/xhtml">${content}</div>`;
const containing = (resource) => ({
  contained: [...valid.contained, { ...resource, id: 'x' }],
  extension: [{ url: 'urn:e', valueReference: { reference: '#x' } }],
});

const problemsWith = (fields) =>
  structureProblems({ ...valid, ...fields }).map(({ type, expression }) => `${type} ${expression}`);

it('accepts a resource that uses the awkward corners of FHIR JSON', () => {
  expect(problemsWith({})).toEqual([]);
});

it.each([
  [{ nickname: 'x' }, 'structure Patient.nickname'],
  [{ _name: [{ extension }] }, 'structure Patient._name'],
  [{ id: 'a b' }, 'value Patient.id'],
  [{ active: null }, 'structure Patient.active'],
  [{ active: [true] }, 'structure Patient.active'],
  [{ gender: 'F' }, 'code-invalid Patient.gender'],
  [{ birthDate: '2023-02-29' }, 'value Patient.birthDate'],
  [{ deceasedDateTime: '2024' }, 'structure Patient.deceasedDateTime'],
  [{ multipleBirthInteger: 2 ** 31 }, 'value Patient.multipleBirthInteger'],
  [{ name: [] }, 'structure Patient.name'],
  [{ name: Array(1001).fill({ text: 'Ann' }) }, 'too-long Patient.name'],
  [{ name: [{}] }, 'structure Patient.name[0]'],
  [{ name: ['Ann'] }, 'structure Patient.name[0]'],
  [{ name: [{ given: [null] }] }, 'structure Patient.name[0].given[0]'],
  [{ name: [{ given: ['a', 'b'], _given: [null] }] }, 'structure Patient.name[0].given'],
  [{ name: [{ text: '' }] }, 'value Patient.name[0].text'],
  [{ name: [{ text: 'a\u0001' }] }, 'value Patient.name[0].text'],
  [{ name: [{ text: 'a\ud800' }] }, 'value Patient.name[0].text'],
  [{ name: [{ period: { start: '2024', end: '2020' } }] }, 'invariant Patient.name[0].period'],
  [
    { name: [{ period: { start: '2024-03-02', end: '2024-03-01' } }] },
    'invariant Patient.name[0].period',
  ],
  [{ link: [{ type: 'seealso' }] }, 'required Patient.link[0].other'],
  [{ photo: [{ contentType: 'image/png', data: 'QQ=A' }] }, 'value Patient.photo[0].data'],
  [{ extension: [{ url: 'urn:e' }] }, 'invariant Patient.extension[0]'],
  [{ modifierExtension: extension }, 'extension Patient.modifierExtension'],
  [{ generalPractitioner: [{ reference: '#none' }] }, 'invariant Patient.generalPractitioner[0]'],
  [
    containing({ resourceType: 'Observation', status: 'final' }),
    'required Patient.contained[1].code',
  ],
  [containing({ ...device, meta: { versionId: '1' } }), 'invariant Patient.contained[1].meta'],
  [
    containing({ ...device, meta: { security: [{ code: 'R' }] } }),
    'invariant Patient.contained[1].meta.security',
  ],
  [containing({ ...device, contained: [device] }), 'invariant Patient.contained[1].contained'],
  [
    { contained: [...valid.contained, { ...device, id: 'stray' }] },
    'invariant Patient.contained[1]',
  ],
  [{ contained: [...valid.contained, ...valid.contained] }, 'invariant Patient.contained[1].id'],
  [
    { ...containing(device), generalPractitioner: [{ reference: '#x' }] },
    'invariant Patient.generalPractitioner[0].reference',
  ],
  [
    { generalPractitioner: [{ reference: 'https://other.example/Device/1/_history/2' }] },
    'invariant Patient.generalPractitioner[0].reference',
  ],
  [
    { generalPractitioner: [{ type: 'Device', identifier: { value: '1' } }] },
    'invariant Patient.generalPractitioner[0].type',
  ],
  [
    { generalPractitioner: [{ type: 'Organization', reference: 'Practitioner/1' }] },
    'invariant Patient.generalPractitioner[0].type',
  ],
  [{ photo: [{ data: 'QQ==' }] }, 'invariant Patient.photo[0].contentType'],
  [{ telecom: [{ value: '555' }] }, 'invariant Patient.telecom[0]'],
  [{ contact: [{ gender: 'male' }] }, 'invariant Patient.contact[0]'],
  [{ name: [{ text: 'Ann', id: 'n', _id: { extension } }] }, 'structure Patient.name[0]._id'],
  ...[
    '<div>no namespace</div>',
    xhtml('<b>unclosed'),
    xhtml('&nbsp;'),
    xhtml(' '),
    xhtml('<script>alert(1)</script>'),
    xhtml('<p onclick="x()">Hi</p>'),
    xhtml('<a href=" javascript:x()">Hi</a>'),
    `${xhtml('Hi')}<!-- after -->`,
  ].map((div) => [{ text: { status: 'generated', div } }, 'invariant Patient.text.div']),
])('reports %j as %s', (fields, problem) => {
  expect(problemsWith(fields)).toEqual([problem]);
});

it('stops listing after a thousand problems', () => {
  expect(
    problemsWith({ name: Array(50).fill({ given: Array(1000).fill(1) }) }).length,
  ).toBeLessThan(1100);
});

it('reports, and never throws, whatever JSON stands in an element', () => {
  const element = fc.constantFrom(
    'contained',
    'name',
    '_birthDate',
    'managingOrganization',
    'extension',
    'meta',
    'resourceType',
  );
  const survives = fc.property(element, fc.jsonValue(), (name, value) => {
    expect(problemsWith({ [name]: value, unknown: true })).not.toEqual([]);
  });
  fc.assert(survives, { seed: 2, numRuns: 2000 });
});
