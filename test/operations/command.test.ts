import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { SETTING_ROWS } from '#platform';
import { ROOT } from '../../tools/cache.js';
import { freePort } from '../../tools/deployment/child.js';
import { CLI, environmentWith, startStandalone } from '../../tools/deployment/deployment.js';
import { servers } from '../support/setups.js';

function node(args, settings = {}) {
  return new Promise((resolve) => {
    execFile(
      process.execPath,
      args,
      { env: environmentWith(settings), cwd: ROOT, timeout: 100_000 },
      (error, stdout, stderr) => resolve({ code: error ? error.code : 0, stdout, stderr }),
    );
  });
}

describe('cartulary serve', () => {
  let running;
  beforeAll(async () => {
    running = await startStandalone();
  });
  afterAll(() => running?.stop());

  async function refusal(args, settings) {
    const defaults = { DATA_DIR: join(running.folder, 'other'), PORT: String(await freePort()) };
    const { code, stderr } = await node([CLI, 'serve', ...args], { ...defaults, ...settings });
    expect(code).toBe(1);
    expect(stderr).not.toMatch(/^\s+at /m);
    return stderr;
  }

  it('stops on a bad setting, as a flag or a variable, with its name and what is allowed', async () => {
    expect(await refusal(['--port', 'eighty'], { PATIENTS: 'all' })).toBe(
      'CARTULARY_PORT (--port) must be a port from 1 to 65535, not "eighty".\n' +
        'CARTULARY_PATIENTS (--patients) must be one of open, known, not "all".\n',
    );
  });

  it('runs one service only in a cluster', async () => {
    expect(await refusal(['registry'])).toContain(
      'set CARTULARY_MONGODB_URI and CARTULARY_KAFKA_BROKERS',
    );
  });

  it('refuses a folder or a port that another server has', async () => {
    expect(await refusal(['--data-dir', join(running.folder, 'data')])).toContain(
      'Another server is using',
    );
    expect(await refusal(['--port', String(running.instances[0].port)])).toContain(
      'the port is in use',
    );
  });

  it('refuses data from a newer release, and a file that is no database', async () => {
    await running.instances[0].child.stop();
    const DATA_DIR = join(running.folder, 'data');
    const database = new Database(join(DATA_DIR, 'registry.sqlite'));
    database.exec(`UPDATE about SET value = '{"format":99}'`).close();
    expect(await refusal([], { DATA_DIR })).toContain(
      'registry.sqlite has format 99, from a newer release',
    );

    writeFileSync(join(DATA_DIR, 'registry.sqlite'), 'x'.repeat(5000));
    expect(await refusal([], { DATA_DIR })).toContain('registry.sqlite cannot be opened');
  });

  it('has each setting in its help and in the manual', async () => {
    const { stdout } = await node([CLI, 'serve', '--help']);
    const manual = readFileSync(join(ROOT, 'docs/settings.md'), 'utf8');
    for (const { flag, variable } of SETTING_ROWS) {
      expect(stdout).toContain(flag);
      expect(manual).toContain(`\`${variable.replace('CARTULARY_', '')}\``);
    }
  });
});

describe('The demo', () => {
  async function steps(args, settings) {
    const { code, stdout, stderr } = await node(
      ['--import', 'tsx', 'tools/demo/main.ts', ...args],
      settings,
    );
    expect(code, stderr).toBe(0);
    return stdout.match(/^\w+/gm);
  }
  const STEPS = [
    'Started',
    'Subscribed',
    'Submitted',
    'Notified',
    'Found',
    'Fetched',
    'Replaced',
    'Notified',
  ];

  it('runs standalone', async () => {
    expect(await steps([])).toEqual(STEPS);
  });

  it.skipIf(!servers)('runs as a cluster, on the servers named in the environment', async () => {
    const named = { MONGODB_URI: servers.mongodbUri, KAFKA_BROKERS: servers.kafkaBrokers };
    expect(await steps(['--cluster', '--file', 'README.md'], named)).toEqual(STEPS);
  });
});
