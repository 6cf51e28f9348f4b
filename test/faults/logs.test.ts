import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, openSync } from 'node:fs';
import { expect, it, onTestFinished } from 'vitest';
import { prepareStandalone, startStandalone } from '../../tools/deployment/deployment.js';
import { canLimitFileSize, fileSizeLimit } from '../../tools/deployment/disk.js';
import { clientFor } from '../support/client.js';
import { set } from '../support/fixtures.js';

/** `open` gives the server's standard output, and `spoil` is given the process once it is ready. */
const OUTPUTS = [
  { name: 'whose reader has gone', open: () => 'pipe', spoil: ({ stdout }) => stdout.destroy() },
  { name: 'whose reader has stalled', open: () => 'pipe', spoil: fillPipe },
  ...(existsSync('/dev/full')
    ? [{ name: 'on a full disk', open: () => openSync('/dev/full', 'w') }]
    : []),
];

/** Each request logs a line of some 300 bytes, and a pipe holds some 200 KiB. */
async function fillPipe(_server, api) {
  for (let i = 0; i < 1000; i++) await api.get('/nothing').set('X-Correlation-Id', 'x'.repeat(128));
}

it.each(OUTPUTS)(
  'a server with a log $name goes on, and exits on SIGTERM',
  async ({ open, spoil }) => {
    const deployment = await prepareStandalone();
    const { program, args, env, probe } = deployment.instances[0].child.options;
    const server = spawn(program, args, { env, stdio: ['ignore', open(), 'inherit'] });
    const exit = once(server, 'exit');
    onTestFinished(async () => {
      server.kill('SIGKILL');
      await exit;
      await deployment.stop();
    });
    await expect.poll(() => probe().then(() => 'ready')).toBe('ready');
    const api = clientFor(deployment.url);
    await spoil?.(server, api);

    await api.accepted(...set(await api.newPatient()));
    server.kill('SIGTERM');
    expect(await exit).toEqual([0, null]);
  },
);

it.runIf(await canLimitFileSize())('a log goes on once there is room for it again', async () => {
  const deployment = await startStandalone();
  onTestFinished(() => deployment.stop());
  const [api, [{ child }]] = [clientFor(deployment.url), deployment.instances];
  const ask = (id) => api.get('metadata').set('X-Correlation-Id', id).expect(200);
  const disk = fileSizeLimit(child);

  await disk.fill();
  // A request is logged after its answer, and before the next is answered.
  for (const id of ['first-dropped', 'second', 'third']) await ask(id);
  await disk.makeRoom();
  await ask('kept');
  await expect.poll(() => child.log).toContain('"kept"');
  expect(child.log).not.toContain('first-dropped');
});
