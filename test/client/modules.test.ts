import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { somePatient, standalone, workplace } from './support.js';

const HOOKS = `
import { appendFileSync } from 'node:fs';
export function load(url, context, next) {
  appendFileSync('loaded', url + '\\n');
  return next(url, context);
}`;

/** Runs commands, and gives the packages and the files of the libraries that any of them loaded. */
async function loadedBy(...commands) {
  const cli = workplace(standalone.url, {
    'hooks.mjs': HOOKS,
    'record.mjs': `import { register } from 'node:module'; register('./hooks.mjs', import.meta.url);`,
    'in/a.txt': 'a',
    'in/b.json': { resourceType: 'Bundle', type: 'transaction' },
  });
  cli.environment.NODE_OPTIONS = `--import ${pathToFileURL(cli.path('record.mjs'))}`;
  await Promise.all(commands.map((args) => cli.ok(...args)));
  const parts = /(?<=node_modules\/)[^/]+|(?<=dist\/(apps|libs)\/)(documents\/src\/.+|[^/]+)/g;
  return [...new Set(String(cli.read('loaded')).match(parts))].sort();
}

it('the list of commands loads none of them', async () => {
  expect(await loadedBy(['--help'])).toEqual(['cli', 'commander']);
});

it('client commands load nothing of the server, nor FHIR’s definitions', async () => {
  const helps = ['find', 'get', 'withdraw', 'subscribe', 'deliveries', 'watch'].map((name) => [
    'help',
    name,
  ]);
  expect(await loadedBy(['submit', 'in', '--patient', somePatient()], ...helps)).toEqual([
    ...['cli', 'client', 'commander'],
    ...[
      'events',
      'failures',
      'models/mhd',
      'recipients',
      'references',
      'releases',
      'rules/header-patient',
      'status',
      'syntax',
    ].map((name) => `documents/src/${name}.js`),
    ...['mime', 'uuid'],
  ]);
});
