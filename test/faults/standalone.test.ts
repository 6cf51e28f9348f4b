import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { startStandalone } from '../../tools/deployment/deployment.js';
import {
  canLimitFileSize,
  canMount,
  fileSizeLimit,
  smallFileSystem,
} from '../../tools/deployment/disk.js';
import { SERVICES } from '../../tools/deployment/gateway.js';
import { inSqlite } from '../support/inspect.js';
import { campaign, SETTINGS } from './campaign/campaign.js';

async function kill({ server, strike, linger }) {
  await strike(() => server.stop('SIGKILL'));
  await linger();
  await server.start();
}

/** Leaves a full disk so for a while after a client has been told of it. */
async function endure(disk, cause, { load, linger }) {
  const isTold = () => [...load.line.excuses].some((words) => words.includes(cause));
  await load.until('a client is told why', isTold);
  await linger(2000);
  await disk.makeRoom();
}

const faults = {
  ...Object.fromEntries([1, 2, 3].map((round) => [`the server is killed (${round})`, kill])),

  async 'the server is killed, and again as it catches up'({ server, strike, linger }) {
    await strike(() => server.stop('SIGKILL'));
    await server.start();
    await linger(0, 300);
    await server.stop('SIGKILL');
    await server.start();
  },

  ...((await canMount()) && {
    // Only the server sees this disk, so `strike` could not tell when its uploads had begun.
    async 'its disk fills'(arena) {
      const disk = await smallFileSystem(arena.server, join(arena.deployment.folder, 'data'));
      await arena.load.progress();
      await disk.fill();
      await endure(disk, 'its disk is full', arena);
      await arena.load.progress();
      await disk.release();
    },
  }),
  ...((await canLimitFileSize()) && {
    async 'it reaches a quota'(arena) {
      const disk = fileSizeLimit(arena.server);
      await arena.strike(() => disk.fill());
      await endure(disk, 'over a quota', arena);
    },
  }),
};

describe('A standalone server under load', () => {
  let deployment;
  const start = async () => {
    deployment = await startStandalone({ settings: SETTINGS });
    const [{ child: server }] = deployment.instances;
    return { deployment, server, children: [server], stop: () => deployment.stop() };
  };
  campaign('Standalone', start, faults);

  it.each([...SERVICES, 'bus'])('afterwards SQLite finds the %s’s file sound', (name) => {
    const verdict = inSqlite(deployment, name, (database) => database.pragma('integrity_check'));
    expect(verdict).toEqual([{ integrity_check: 'ok' }]);
  });
});
