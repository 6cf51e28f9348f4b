import { describe, expect, it } from 'vitest';
import { Refusal } from '#documents';
import { patched } from './patch.js';

const extension = [{ url: 'urn:e', valueString: 'x' }];
const stored = {
  resourceType: 'Patient',
  id: 'p',
  extension,
  name: [
    { use: 'official', given: ['A', 'B'], _given: [null, { extension }] },
    { use: 'old', family: 'Was' },
  ],
  deceasedBoolean: false,
  maritalStatus: { text: 'Single' },
};
const apply = (format, document) =>
  patched(
    stored,
    { format, document },
    { path: 'Patient', fhirBase: 'https://here.example/fhir', maxDepth: 64 },
  );

describe('FHIRPath Patch', () => {
  function operate(type, path, rest = {}) {
    const own = Object.entries(rest).map(([name, value]) => ({ name, ...value }));
    const part = [{ name: 'type', valueCode: type }, { name: 'path', valueString: path }, ...own];
    return apply('fhirpath', {
      resourceType: 'Parameters',
      parameter: [{ name: 'operation', part }],
    });
  }
  const text = (valueString) => ({ valueString });
  const number = (valueInteger) => ({ valueInteger });

  it('replaces what a filter selects, and the type of a choice', () => {
    expect(
      operate('replace', "Patient.name.where(use = 'old').family", { value: text('Is') }).name[1]
        .family,
    ).toBe('Is');
    expect(operate('replace', "extension('urn:e').value", { value: number(1) }).extension).toEqual([
      { url: 'urn:e', valueInteger: 1 },
    ]);
  });

  it('adds a value, or an element built of parts', () => {
    expect(
      operate('add', 'Patient', { name: text('gender'), value: { valueCode: 'other' } }).gender,
    ).toBe('other');
    const value = {
      part: [{ name: 'telecom', valueContactPoint: { system: 'phone', value: '1' } }],
    };
    expect(operate('add', 'Patient', { name: text('contact'), value }).contact).toEqual([
      { telecom: [{ system: 'phone', value: '1' }] },
    ]);
  });

  it('keeps a primitive’s extensions with it through insert, move and delete', () => {
    const path = 'Patient.name[0].given';
    expect(operate('insert', path, { index: number(0), value: text('Z') }).name[0]).toMatchObject({
      given: ['Z', 'A', 'B'],
      _given: [null, null, { extension }],
    });
    expect(
      operate('move', path, { source: number(1), destination: number(0) }).name[0],
    ).toMatchObject({ given: ['B', 'A'], _given: [{ extension }, null] });
    expect(operate('delete', `${path}.first()`).name[0]).toMatchObject({
      given: ['B'],
      _given: [{ extension }],
    });
  });

  it('deletes what a deletion leaves empty, and nothing if there is nothing', () => {
    expect(operate('delete', 'Patient.maritalStatus.text')).not.toHaveProperty('maritalStatus');
    expect(operate('delete', 'Patient.birthDate')).toEqual(stored);
  });

  it.each([
    ['replace', 'Patient.name.use', 'selects several'],
    ['replace', 'Patient.birthDate', 'nothing at its path'],
    ['replace', 'Device.status', 'nothing at its path'],
    ['replace', 'Patient', 'not the whole resource'],
    ['replace', 'Patient.repeat(name)', 'may use only'],
    ['replace', 'Patient.id', 'type or id'],
    ['insert', 'Patient.name', 'needs a part named index'],
    ['swap', 'Patient.name', 'its type must be'],
  ])('refuses to %s %s', (type, path, message) => {
    expect(() => operate(type, path, { value: text('x') })).toThrow(message);
  });
});

describe('JSON Patch', () => {
  it('applies its operations in order, to a copy', () => {
    const result = apply('json', [
      { op: 'test', path: '/name/1/use', value: 'old' },
      { op: 'copy', from: '/name/1/family', path: '/name/0/family' },
      { op: 'remove', path: '/name/1' },
    ]);
    expect(result.name).toMatchObject([{ family: 'Was' }]);
    expect(stored.name).toHaveLength(2);
  });

  it.each([
    [[{ op: 'add', path: '/__proto__/polluted', value: 1 }]],
    [[{ op: 'add', path: '/toString/polluted', value: 1 }]],
    [[{ op: 'replace', path: '/name/length', value: 0 }]],
    [[{ op: 'add', path: '/id/x', value: 1 }]],
    [[{ op: 'move', from: '/name', path: '/name/0/name' }]],
    [[{ op: 'add', path: '/active' }]],
    [[{ op: 'toString', path: '/id' }]],
    [[null]],
    [Array(100).fill({ op: 'copy', from: '/name', path: '/name/-' })],
    [Array(20_000).fill({ op: 'add', path: '/name/0', value: { text: 'x' } })],
  ])(
    'refuses a patch that is malformed, reaches outside the record or has no end (%#)',
    (operations) => {
      expect(() => apply('json', operations)).toThrow(Refusal);
    },
  );
});

it('refuses a FHIRPath Patch whose paths would occupy the registry', () => {
  const part = [
    { name: 'type', valueCode: 'delete' },
    { name: 'path', valueString: `Patient.name.where(${'a.'.repeat(300_000)}a = 'x')` },
  ];
  const patch = { resourceType: 'Parameters', parameter: [{ name: 'operation', part }] };
  expect(() => apply('fhirpath', patch)).toThrow('too many elements');
});
