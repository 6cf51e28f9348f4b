import { randomBytes } from 'node:crypto';
import { request } from 'node:http';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startStandalone } from '../../tools/deployment/deployment.js';
import { clientFor } from '../support/client.js';
import { sha1 } from '../support/fixtures.js';
import { copiesOf } from '../support/inspect.js';
import { everyProcess } from '../support/maintenance.js';
import { servers, startOwnCluster } from '../support/setups.js';

const SETUPS = [
  ['A standalone server', startStandalone, true],
  ['A cluster', startOwnCluster, Boolean(servers)],
];

describe.each(SETUPS)('%s', (_name, start, canRun) => {
  it.runIf(canRun)('finishes a request in hand on SIGTERM, and exits cleanly', async () => {
    const deployment = await start();
    onTestFinished(() => deployment.stop());
    const api = clientFor(deployment.url);

    const bytes = randomBytes(1_000_000);
    const sending = request(`${api.url}/fhir/Binary`, {
      method: 'POST',
      headers: { 'content-type': 'application/pdf' },
    });
    const answer = new Promise((resolve, reject) =>
      sending.on('response', resolve).on('error', reject),
    );
    sending.write(Buffer.concat([bytes, bytes]));
    await expect.poll(() => copiesOf(deployment, bytes)).toBe(1);

    const exits = everyProcess(deployment, (child) => child.stop('SIGTERM'));
    await expect
      .poll(() => deployment.instances.every(({ child }) => child.log.includes('Shutting down')))
      .toBe(true);
    sending.end(bytes);
    const { statusCode, headers } = (await answer).resume();
    expect(statusCode).toBe(201);
    expect(await exits).toEqual(deployment.instances.map(() => 0));

    await everyProcess(deployment, (child) => child.start());
    expect(sha1((await api.bytes(headers.location)).body)).toBe(
      sha1(Buffer.concat([bytes, bytes, bytes])),
    );
  });
});
