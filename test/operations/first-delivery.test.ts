import { execFile, spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, it, onTestFinished } from 'vitest';
import { ROOT } from '../../tools/cache.js';
import { freePort } from '../../tools/deployment/child.js';
import { startStandalone } from '../../tools/deployment/deployment.js';

it('the manual’s commands lead to a verified, acknowledged delivery', async () => {
  const [deployment, port] = await Promise.all([startStandalone(), freePort()]);
  onTestFinished(() => deployment.stop());
  const page = readFileSync(join(ROOT, 'docs/first-delivery.md'), 'utf8')
    .replaceAll('localhost:8080', deployment.url)
    .replaceAll(/(localhost|127\.0\.0\.1):9000/g, `127.0.0.1:${port}`)
    .replace('receiver.js &', `receiver.js ${port} &`);
  const [start, subscribe, listen, submit, look, forge] = page.match(/(?<=```sh\n)[^`]+/g);
  expect(start).toBe('npm start\n');

  // The receiver lasts until the shell's input is closed.
  const shell = spawn('bash', ['-c', `${subscribe}${listen}${submit}read; kill $!`], { cwd: ROOT });
  onTestFinished(() => void shell.stdin.end());
  let printed = '';
  shell.stdout.on('data', (chunk) => (printed += chunk));
  await expect
    .poll(() => printed)
    .toMatch(
      /Verified document-set.registered: a current set of 1, about Patient\/.*\nDelivery \S+ is acknowledged/,
    );

  const run = async (command) => (await promisify(execFile)('bash', ['-c', command])).stdout;
  expect(JSON.parse(await run(look)).items).toMatchObject([{ state: 'acknowledged' }]);
  expect(await run(forge)).toMatch(/^HTTP\/1.1 401/);
});
