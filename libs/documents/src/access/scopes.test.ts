import { expect, it } from 'vitest';
import { parseScope } from './scopes.js';

it.each([
  ['patient/*.read', 'rs'],
  ['user/List.write', 'cud'],
  ['system/Binary.*', 'cruds'],
  ['user/Patient.cu', 'cu'],
])('reads %s as %s', (scope, verbs) => {
  expect(parseScope(scope).verbs).toBe(verbs);
});

it.each([
  'user/Patient.',
  'user/Patient.dus',
  'user/Patient.reader',
  'user/patient.r',
  'User/Patient.r',
  'xuser/*.*',
  'user/*.rs?category=x',
  'user/*.*\n',
  'launch/patient',
])('grants nothing for %j', (scope) => {
  expect(parseScope(scope)).toBeUndefined();
});
