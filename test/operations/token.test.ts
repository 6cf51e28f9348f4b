import { spawnSync } from 'node:child_process';
import { decodeJwt } from 'jose';
import { expect, it } from 'vitest';
import { CLI, environmentWith } from '../../tools/deployment/deployment.js';

const SETTINGS = {
  AUTH_SECRET: 'a secret of more than thirty-two characters',
  PORT: 'no concern of it',
};

function token(args, settings = SETTINGS) {
  const options = { env: environmentWith(settings), encoding: 'utf8' };
  return spawnSync(
    process.execPath,
    [CLI, 'token', '--subject', 'ada', ...args.split(' ')],
    options,
  );
}

it('prints a token with what it was given, and nothing else', () => {
  const { stdout, stderr } = token(
    '--scope patient/*.rs --scope openid --patient Patient/7 --fhir-user Patient/7 --expires-in 2d',
  );
  const claims = decodeJwt(stdout.trim());
  expect(claims).toMatchObject({
    sub: 'ada',
    scope: 'patient/*.rs openid',
    patient: '7',
    fhirUser: 'Patient/7',
  });
  expect(Math.round((claims.exp - claims.iat) / 3600)).toBe(48);
  expect(stderr).toBe('');
});

it('warns that --patient does not confine a user scope', () => {
  const { status, stderr } = token('--scope user/*.rs --patient 7');
  expect([status, stderr]).toEqual([0, expect.stringContaining('The others reach every patient')]);
});

it.each([
  ['--scope user/*.reed', SETTINGS, '"user/*.reed" is not a scope'],
  ['--scope user/*.r --fhir-user 42', SETTINGS, 'must be a reference'],
  ['--scope user/*.r', {}, 'Set CARTULARY_AUTH_SECRET'],
  ['--scope user/*.r', { AUTH_SECRET: 'short' }, 'at least 32 random characters'],
])('refuses %s with %o', (args, settings, message) => {
  const { status, stdout, stderr } = token(args, settings);
  expect([status, stdout, stderr]).toEqual([1, '', expect.stringContaining(message)]);
});
