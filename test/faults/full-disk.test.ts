import { randomBytes } from 'node:crypto';
import { Agent } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { startStandalone } from '../../tools/deployment/deployment.js';
import {
  canLimitFileSize,
  canMount,
  fileSizeLimit,
  smallFileSystem,
} from '../../tools/deployment/disk.js';
import { clientFor } from '../support/client.js';
import { set } from '../support/fixtures.js';

const DISKS = [
  ['full disk', smallFileSystem, await canMount(), 'its disk is full'],
  [
    'quota',
    fileSizeLimit,
    await canLimitFileSize(),
    'its disk takes no more, and is full, over a quota or failing',
  ],
];

for (const [name, diskOf, canRun, cause] of DISKS) {
  describe.runIf(canRun)(`A standalone server with a ${name}`, () => {
    const excuse = `The database is not available: ${cause}. Try again shortly.`;
    const bytes = randomBytes(300_000);
    let deployment, server, disk, api, subject, earlier;

    beforeAll(async () => {
      deployment = await startStandalone();
      [{ child: server }] = deployment.instances;
      api = clientFor(deployment.url);
      subject = await api.newPatient();
      [, earlier] = await api.accepted(...set(subject, { documents: [{ bytes }] }));
      disk = await diskOf(server, join(deployment.folder, 'data'));
    });
    afterAll(async () => {
      await disk?.release();
      await deployment?.stop();
    });

    const earlierBytes = async () =>
      (await api.bytes((await api.read(earlier)).content[0].attachment.url)).body;

    it('says why it takes nothing, goes on serving, and takes the same set once there is room', async () => {
      const entries = set(subject);
      await disk.fill();
      for (const request of [
        api.submit(...entries),
        api.post('Binary', bytes, 'application/pdf'),
      ]) {
        const { body } = await request.expect(503).expect('Retry-After', /^\d+$/);
        expect(body.issue.map(({ details }) => details.text)).toEqual([excuse]);
      }
      expect(await earlierBytes()).toEqual(bytes);

      await disk.makeRoom();
      // Had the refused attempt been kept, its set's id would now be taken.
      await api.accepted(...entries);
    });

    it('reads a refused upload to its end, so that its connection serves the next request', async () => {
      const agent = new Agent({ keepAlive: true, maxSockets: 1 });
      await disk.fill();
      await api.post('Binary', randomBytes(1_000_000), 'application/pdf').agent(agent).expect(503);
      await disk.makeRoom();
      const { req } = await api.get('/health/live').agent(agent).expect(200);
      expect(req.reusedSocket).toBe(true);
      agent.destroy();
    });

    it('waits for room if it is started without any', async () => {
      await server.stop();
      await disk.fill();
      const starting = server.start();
      await Promise.race([starting, sleep(8000)]);
      expect(server.isRunning).toBe(true);

      await disk.makeRoom();
      await starting;
      await api.accepted(...set(subject));
      expect(await earlierBytes()).toEqual(bytes);
    });
  });
}
