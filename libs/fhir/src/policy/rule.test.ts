import { expect, it } from 'vitest';
import { judgeOf, loaded } from '../../../../test/support/load-policy.js';
import { claiming, definition, profile, slicedBy, urlOf } from '../../../../test/support/policy.js';

async function faultsUnder(definitions, fields) {
  const { policy } = await loaded(definitions);
  const patient = { resourceType: 'Patient', ...claiming('own'), ...fields };
  return policy.judge(patient, 'Patient').problems.map(({ expression }) => expression);
}

it('implies the elements that a snapshot written by hand leaves out', async () => {
  const { faults } = await judgeOf('Patient', {
    'name.family': { min: 1 },
    'identifier:mrn': { min: 1, max: '1' },
    'identifier:mrn.system': { min: 1, fixedUri: 'urn:mrn' },
  });
  const identifier = [{ system: 'urn:mrn' }, { system: 'urn:other' }];
  expect(faults({ identifier })).toEqual([]);
  expect(faults({ identifier: identifier.slice(1), name: [{ text: 'A' }] })).toEqual([
    'name[0].family',
    'identifier',
  ]);
});

it('goes by ids where it has them', async () => {
  const { faults } = await judgeOf('Patient', {
    identifier: { id: 'Patient.identifier', ...slicedBy('value', 'system') },
    'identifier:mrn': { id: 'Patient.identifier:mrn', sliceName: undefined },
    'identifier:mrn.system': { id: 'Patient.identifier:mrn.system', fixedUri: 'urn:mrn' },
    'identifier.value': { id: 'Patient.identifier.value', min: 1 },
  });
  expect(faults({ identifier: [{ system: 'urn:other' }] })).toEqual(['identifier[0].value']);
});

it('takes one type of a choice, listed in its place, for the only one', async () => {
  const { faults } = await judgeOf('Patient', { deceasedBoolean: {} });
  expect([faults({ deceasedBoolean: true }), faults({ deceasedDateTime: '2020' })]).toEqual([
    [],
    ['deceasedDateTime'],
  ]);
});

it('allows nothing under a closed slicing with no slices', async () => {
  const { faults } = await judgeOf('Patient', { extension: slicedBy('value', 'url', 'closed') });
  expect(faults({ extension: [{ url: 'urn:x', valueCode: 'a' }] })).toEqual(['extension[0]']);
});

it('holds a record to the parent that a sparse snapshot leans on', async () => {
  const parent = profile('parent', 'Patient', { gender: { min: 1 } });
  const own = profile(
    'own',
    'Patient',
    { active: { min: 1 } },
    { baseDefinition: urlOf('parent') },
  );
  expect(await faultsUnder([parent, own])).toEqual(['Patient.active', 'Patient.gender']);
});

it('takes a changed copy of R4’s own definition for a profile', async () => {
  const own = profile('own', 'Patient', { gender: { min: 1 } }, { derivation: 'specialization' });
  expect(await faultsUnder([own])).toEqual(['Patient.gender']);
});

it('lists a constraint that only the differential has', async () => {
  const differential = { element: [{ path: 'Patient.gender', min: 1 }] };
  const { gaps } = await loaded([
    profile('own', 'Patient', { gender: { min: 0 } }, { differential }),
  ]);
  expect(gaps).toEqual([
    { reason: expect.stringContaining('differential'), elements: { 'Patient.gender': ['own'] } },
  ]);
});

it('refuses a code that its loaded system lacks, whatever the binding', async () => {
  const system = definition('CodeSystem', 'states', {
    content: 'complete',
    concept: [{ code: 'M' }],
  });
  const { faults } = await judgeOf('Patient', {}, system);
  const coding = [
    [urlOf('states'), 'M'],
    [urlOf('states'), 'X'],
    ['urn:other', 'X'],
  ].map(([system, code]) => ({ system, code }));
  expect(faults({ maritalStatus: { coding } })).toEqual(['maritalStatus.coding[1].code']);
});
