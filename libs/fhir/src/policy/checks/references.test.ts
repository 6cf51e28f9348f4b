import { expect, it } from 'vitest';
import { judgeOf, loaded } from '../../../../../test/support/load-policy.js';
import { claiming, core, profile, referringTo, urlOf } from '../../../../../test/support/policy.js';

const male = profile('male', 'Patient', { gender: { fixedCode: 'male' } });
const female = { resourceType: 'Patient', id: 'x', gender: 'female' };

it.each([
  { reference: 'Group/1' },
  { reference: 'https://other.example/fhir/Group/1/_history/2' },
  { reference: 'Group?identifier=1' },
  { reference: '#x' },
  { type: 'Group', display: 'A' },
])('finds the wrong type of target in %j', async (subject) => {
  const { faults } = await judgeOf('List', { subject: referringTo(core('Patient')) });
  expect(faults({ subject, contained: [{ resourceType: 'Group', id: 'x' }] })).toEqual(['subject']);
  expect(faults({ subject: { reference: 'Patient/1' } })).toEqual([]);
});

it('finds a target among a bundle’s entries, and takes no reference without a URL for one', async () => {
  const { policy } = await loaded([
    profile('own', 'List', { subject: referringTo(core('Patient')) }),
  ]);
  const listOf = (subject, i) => ({
    fullUrl: `urn:list:${i}`,
    resource: { resourceType: 'List', ...claiming('own'), subject },
  });
  const entry = [
    ...[{ reference: 'urn:group' }, { display: 'A' }].map(listOf),
    { fullUrl: 'urn:group', resource: { resourceType: 'Group' } },
  ];
  expect(policy.judge({ resourceType: 'Bundle', entry }, 'Bundle').problems).toMatchObject([
    { expression: 'Bundle.entry[0].resource.subject' },
  ]);
});

it('holds a contained target to its profile', async () => {
  const { faults } = await judgeOf('List', { subject: referringTo(urlOf('male')) }, male);
  expect(faults({ subject: { reference: '#x' }, contained: [female] })).toEqual([
    'subject',
    'contained[0].gender',
  ]);
});

it('leaves a registered target to the registry, and shows the sender none of its values', async () => {
  const { judge } = await judgeOf('List', { subject: referringTo(urlOf('male')) }, male);
  const list = { subject: { reference: 'Patient/x' } };
  expect(judge(list)).toMatchObject({ problems: [], isPartial: true });
  expect(judge(list, { records: () => female }).problems.map(({ message }) => message)).toEqual([
    'The profile own requires subject to refer to a male: correct that Patient at Patient.gender.',
  ]);
});

it('comes to an end when targets refer to one another', async () => {
  const { faults } = await judgeOf('Patient', {
    link: {},
    'link.other': referringTo(urlOf('own')),
    active: { min: 1 },
  });
  const linked = (reference) => ({ link: [{ other: { reference } }] });
  const other = { resourceType: 'Patient', id: 'x', ...linked('#') };
  expect(faults({ active: true, ...linked('#x'), contained: [other] })).toEqual([
    'link[0].other',
    'contained[0].active',
  ]);
});

it.each([
  [{ aggregation: ['contained'] }, '#x', 'Patient/1'],
  [{ aggregation: ['referenced'] }, 'Patient/1', '#x'],
  [{ versioning: 'specific' }, 'Patient/1/_history/1', 'Patient/1'],
])('keeps %j', async (manner, good, bad) => {
  const { faults } = await judgeOf('List', {
    subject: { type: [{ code: 'Reference', ...manner }] },
  });
  expect(faults({ subject: { reference: good }, contained: [female] })).toEqual([]);
  expect(faults({ subject: { reference: bad }, contained: [female] })).toEqual(['subject']);
});
