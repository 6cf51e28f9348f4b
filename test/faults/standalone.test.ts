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

const runsOutOfRoom =
  (diskOf, cause) =>
  async ({ deployment, server, load, strike, linger }) => {
    const disk = await diskOf(server, join(deployment.folder, 'data'));
    await load.progress();
    await strike(() => disk.fill());
    await load.until('a client is told why', () =>
      [...load.line.excuses].some((words) => cause.test(words)),
    );
    await linger(2000);
    await disk.makeRoom();
    await load.progress();
    await disk.release();
  };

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
    'its disk fills': runsOutOfRoom(smallFileSystem, /its disk is full/),
  }),
  ...((await canLimitFileSize()) && {
    'it reaches a quota': runsOutOfRoom(fileSizeLimit, /over a quota/),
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
