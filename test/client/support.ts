// Runs the built command as a user does, against a server that the test has.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream';
import { expect, inject, onTestFinished } from 'vitest';
import { ROOT } from '../../tools/cache.js';
import { BUILT_CLI, environmentWith } from '../../tools/deployment/deployment.js';
import { clientFor } from '../support/client.js';

export const standalone = clientFor(inject('standalone').url);

/** A quarter of a short run goes in optimising fetch's parser, which is WebAssembly. */
export const COMMAND = ['--liftoff-only', BUILT_CLI];

export const somePatient = () => `https://hospital.example/mrn|${randomUUID()}`;

/** A folder with these files, in which the command runs. It lasts as long as the test. */
export function workplace(url, files = {}, { token = '', env = {} } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'cartulary-client-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const path = (name) => join(folder, name);
  const write = (name, content) => {
    mkdirSync(dirname(path(name)), { recursive: true });
    const isRaw = typeof content === 'string' || Buffer.isBuffer(content);
    writeFileSync(path(name), isRaw ? content : JSON.stringify(content));
  };
  for (const [name, content] of Object.entries(files)) write(name, content);

  const environment = { ...environmentWith({ URL: url, TOKEN: token }), ...env };
  const start = (...args) =>
    running(spawn(process.execPath, [...COMMAND, ...args], { cwd: folder, env: environment }));
  const run = (...args) => start(...args).ended();
  const ending =
    (code) =>
    async (...args) => {
      const result = await run(...args);
      expect(result.code, result.stderr).toBe(code);
      return result;
    };
  return {
    ...{ folder, environment, path, write, start, run },
    read: (name) => readFileSync(path(name)),
    ok: ending(0),
    json: async (...args) => JSON.parse((await ending(0)(...args, '--json')).stdout),
    refusal: async (...args) => (await ending(1)(...args)).stderr,
  };
}

export function running(child) {
  onTestFinished(() => void child.kill('SIGKILL'));
  const [output, closed] = [[], once(child, 'close')];
  let stderr = '';
  child.stdout.on('data', (chunk) => output.push(chunk));
  child.stderr.on('data', (chunk) => (stderr += chunk));
  const stdout = () => Buffer.concat(output).toString();
  return {
    child,
    stdout,
    stderr: () => stderr,
    async ended(input = undefined) {
      child.stdin.end(input);
      const [code, signal] = await closed;
      expect(stderr).not.toMatch(/^\s+at /m);
      return { code, signal, stdout: stdout(), bytes: Buffer.concat(output), stderr };
    },
  };
}

/** What `submit --json` says became of each file. */
export const resultsIn = ({ stdout }) =>
  Object.fromEntries(JSON.parse(stdout).map(({ file, result }) => [file, result]));

export async function documentsOf(patient, api = standalone) {
  const query = new URLSearchParams({ 'patient.identifier': patient, _count: '1000' });
  return ((await api.read(`DocumentReference?${query}`)).entry ?? []).map(
    ({ resource }) => resource,
  );
}

export const titlesOf = async (patient, api = standalone) =>
  (await documentsOf(patient, api)).map(({ content }) => content[0].attachment.title).sort();

/**
 * A network between the command and a real server. `meddle` sees each answer, and returns true if it
 * has dealt with the client itself.
 */
export async function through(url, meddle) {
  const relay = createServer((incoming, outgoing) => {
    const { method, headers } = incoming;
    const options = { method, headers: { ...headers, host: new URL(url).host } };
    const upstream = request(url + incoming.url, options, (answer) => {
      if (meddle(incoming, answer, outgoing)) return;
      pipeline(answer, outgoing.writeHead(answer.statusCode, answer.headers), () => undefined);
    });
    pipeline(incoming, upstream, () => undefined);
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => relay.close().closeAllConnections());
  return `http://127.0.0.1:${relay.address().port}`;
}

const NOTE = readFileSync(join(ROOT, 'examples/consult-note.xml'), 'utf8');

/** The example CDA, about a patient with these ids, each under its authority's OID. */
export function cda(patientIds, { id = randomUUID(), replaces = '' } = {}) {
  const ids = Object.entries(patientIds).map(
    ([oid, value]) => `<id root="${oid}" extension="${value}"/>`,
  );
  const parent = `<parentDocument><id root="2.999.1" extension="${replaces}"/></parentDocument>`;
  const related = replaces && `<relatedDocument typeCode="RPLC">${parent}</relatedDocument>`;
  return NOTE.replace('NOTE-1', id)
    .replace(/<id root="2.999.2".*/, ids.join(''))
    .replace('</custodian>', `</custodian>${related}`);
}
