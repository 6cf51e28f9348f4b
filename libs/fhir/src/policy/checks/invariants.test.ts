import { expect, it, vi } from 'vitest';
import { judgeOf } from '../../../../../test/support/load-policy.js';
import { invariant, profile, urlOf } from '../../../../../test/support/policy.js';
import { Budget } from '../budget.js';

const decimal = ($decimal) => ({ extension: [{ url: 'u', valueDecimal: { $decimal } }] });
const employer = (fields) => ({
  contained: [{ resourceType: 'Organization', id: 'x', ...fields }],
  managingOrganization: { reference: '#x' },
});

it.each([
  ['name.exists() or identifier.exists()', { name: [{ text: 'A' }] }, {}],
  ["gender = 'male'", { gender: 'male' }, {}],
  ['deceased is dateTime', { deceasedDateTime: '2020' }, { deceasedBoolean: true }],
  ["extension('u').value > 1.4", decimal('1.50'), decimal('1.40')],
  ["id.matches('^a\\\\-b$')", { id: 'a-b' }, { id: 'ab' }],
  ["managingOrganization.resolve().name = 'A'", employer({ name: 'A' }), employer({ name: 'B' })],
  [`contained.conformsTo('${urlOf('named')}')`, employer({ name: 'A' }), employer({})],
  [
    'name.text.memberOf(%`vs-administrative-gender`)',
    { name: [{ text: 'male' }] },
    { name: [{ text: 'A' }] },
  ],
])('evaluates %s', async (expression, good, bad) => {
  const named = profile('named', 'Organization', { name: { min: 1 } });
  const { faults, gaps } = await judgeOf('Patient', { '': invariant(expression) }, named);
  expect(gaps).toEqual([]);
  expect(faults(good)).toEqual([]);
  expect(faults(bad)).toEqual(['Patient']);
});

it('evaluates on each primitive, with its extensions and its resource', async () => {
  const { faults } = await judgeOf('Patient', {
    name: {},
    'name.given': invariant('extension.exists() or $this = %resource.id'),
  });
  const _given = [{ extension: [{ url: 'u', valueCode: 'a' }] }, null, null];
  expect(faults({ id: 'a', name: [{ given: [null, 'b', 'a'], _given }] })).toEqual([
    'name[0].given[1]',
  ]);
});

it('only warns of a warning', async () => {
  const { judge } = await judgeOf('Patient', { '': invariant('active', 'warning') });
  expect(judge({ active: false })).toMatchObject({
    problems: [],
    warnings: [{ type: 'invariant' }],
  });
});

it('refuses what an invariant cannot be evaluated on', async () => {
  const { judge } = await judgeOf('Patient', { '': invariant("name.text.startsWith('A')") });
  const [problem] = judge({ name: [{ text: 'A' }, { text: 'Ab' }] }).problems;
  expect(problem.message).toContain('cannot be evaluated');
});

it('prints nothing for trace()', async () => {
  const log = vi.spyOn(console, 'log');
  const { faults } = await judgeOf('Patient', { '': invariant("name.trace('names').exists()") });
  expect(faults({ name: [{ text: 'A' }] })).toEqual([]);
  expect(log).not.toHaveBeenCalled();
});

it('stops a regular expression that would run for ever, and goes on working', async () => {
  const { faults } = await judgeOf('Patient', { '': invariant("id.matches('^(a+)+$')") });
  const id = `${'a'.repeat(63)}b`;
  expect(() => faults({ id }, { budget: new Budget(100) })).toThrow('too much work');
  expect(faults({ id: 'ab' })).toEqual(['Patient']);
});

it.each([
  ['name.(', 'name.( is not valid FHIRPath'],
  ['false and gender.subsumes(1)', 'the FHIRPath function subsumes() is not supported'],
  ['%terminologies.exists()', 'the FHIRPath variable %terminologies is not supported'],
  ["gender.memberOf('gone')", 'the value set gone is not loaded'],
  ["id.matches('a++')", 'the regular expression a++ is not supported'],
  [undefined, 'it has no FHIRPath expression'],
])('lists %s as not enforced', async (expression, reason) => {
  const { faults, reasons } = await judgeOf('Patient', { '': invariant(expression) });
  expect(reasons).toEqual([`in the invariant own-1, ${reason}`]);
  expect(faults({})).toEqual([]);
});
