import { spawn } from 'node:child_process';
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { ROOT } from '../../tools/cache.js';
import { startStandalone } from '../../tools/deployment/deployment.js';
import { whereNext } from '../../apps/cli/src/serve/welcome.js';
import { COMMAND, running, workplace } from './support.js';

it('the commands in the manual, and then those of the welcome, do what they say', async () => {
  const deployment = await startStandalone();
  onTestFinished(() => deployment.stop());
  const { folder, environment, path, read } = workplace(deployment.url);
  symlinkSync(join(ROOT, 'examples'), path('examples'));
  const page = readFileSync(join(ROOT, 'docs/command-line.md'), 'utf8');
  const script = [
    `set -eo pipefail; cartulary() { "${[process.execPath, ...COMMAND].join('" "')}" "$@"; }`,
    ...page.match(/(?<=```sh\n)[^`]+/g),
    ...whereNext({ baseUrl: deployment.url }, {}).match(/^ {2}.+/gm),
  ].join('\n');

  const shell = running(spawn('bash', ['-c', script], { cwd: folder, env: environment }));
  const { code, stdout, stderr } = await shell.ended();
  expect(code, stderr).toBe(0);
  expect(stderr).toContain('2 files: 2 already there.');
  expect(read('inbox/letter.txt')).toEqual(read('examples/letter.txt'));
  expect(stdout).toMatch(
    /^REFERRAL.*^Withdrew DocumentManifest.* is acknowledged.*Untitled document/ms,
  );
});
