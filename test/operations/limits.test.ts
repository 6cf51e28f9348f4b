import { randomBytes, randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import Database from 'better-sqlite3';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { clientFor, problemsIn } from '../support/client.js';
import { binary, entry, patient, set, token, transaction } from '../support/fixtures.js';
import { copiesOf } from '../support/inspect.js';
import { onOwnSetups, processesOf } from '../support/setups.js';
import { openStream } from '../support/stream.js';
import { headOf, wireTo } from '../support/wire.js';

const MiB = 2 ** 20;
const STALL_MS = 1500;
const HEAP_MIB = 256;

const settings = {
  HEADERS_TIMEOUT: `${STALL_MS}ms`,
  STALL_TIMEOUT: `${STALL_MS}ms`,
  MAX_BODY_MEMORY: '8MiB',
  BODY_MEMORY_WAIT: '1s',
  MAX_REQUEST_SIZE: '32MiB',
  MAX_DOCUMENT_SIZE: '48MiB',
  MAX_QUEUED: '4',
  MAX_SET_DOCUMENTS: '2',
  MAX_DEPTH: '16',
  MAX_COUNT: '2',
};

/** Keeps submissions from the registry, until the function that it returns is called. */
function holdVerdicts(deployment) {
  let letGo;
  if (deployment.namespace) {
    const [{ pid }] = processesOf(deployment, 'registry');
    process.kill(pid, 'SIGSTOP');
    letGo = () => process.kill(pid, 'SIGCONT');
  } else {
    // One process cannot be half stopped, but its bus can be made to take no submission.
    const run = (sql) => new Database(join(deployment.folder, 'data/bus.sqlite')).exec(sql).close();
    run(`CREATE TRIGGER held BEFORE INSERT ON submissions BEGIN SELECT RAISE(ABORT, 'held'); END`);
    letGo = () => run('DROP TRIGGER IF EXISTS held');
  }
  onTestFinished(() => void letGo());
  return letGo;
}

onOwnSetups('With tight limits', (start) => {
  let deployment, api, repository;
  beforeAll(async () => {
    vi.stubEnv('NODE_OPTIONS', `--max-old-space-size=${HEAP_MIB}`);
    deployment = await start({ settings }).finally(() => vi.unstubAllEnvs());
    api = clientFor(deployment.url);
    repository = deployment.instances.find(({ services }) => services.includes('repository'));
  });
  afterAll(() => deployment?.stop());

  // A proxy has time-outs of its own, so these go straight to the repository.
  const opening = (line, headers) => wireTo(repository.port).send(headOf(line, headers));
  const upload = (length, type = 'application/pdf') =>
    opening('POST /fhir/Binary', {
      'content-type': type,
      'content-length': length,
      connection: 'close',
    });
  const packed = (path, bytes, type) =>
    clientFor(`http://127.0.0.1:${repository.port}`)
      .post(path, bytes, type)
      .set({ 'Content-Encoding': 'gzip', Connection: 'keep-alive' });
  const expectRefusal = (response, status, name) => {
    problemsIn(response, status);
    expect(response.text).toContain(name);
    expect(response.headers['retry-after']).toBe(status === 503 ? '5' : undefined);
  };

  describe('each limit is named, and holds once a body is unpacked:', () => {
    const json = (value) => gzipSync(JSON.stringify(value));
    const nested = (depth) => ({
      url: 'urn:x',
      ...(depth > 0 ? { extension: [nested(depth - 1)] } : { valueString: 'x' }),
    });
    const three = set({ identifier: patient().identifier[0] }, { documents: [{}, {}, {}] });

    it.each([
      ['MAX_REQUEST_SIZE', 413, '/fhir', () => gzipSync(Buffer.alloc(33 * MiB, ' '))],
      ['MAX_REQUEST_SIZE', 413, 'Binary', () => json(binary(Buffer.alloc(25 * MiB)))],
      ['MAX_DOCUMENT_SIZE', 413, 'Binary', () => gzipSync(Buffer.alloc(49 * MiB)), 'image/png'],
      ['MAX_DOCUMENT_SIZE', 413, 'Binary', () => json(['x'.repeat(49 * MiB)])],
      ['MAX_SET_DOCUMENTS', 413, '/fhir', () => json(transaction(three))],
      ['MAX_DEPTH', 400, 'Patient', () => json(patient({ extension: [nested(8)] }))],
    ])('%s (%#)', async (name, status, path, body, type) => {
      expectRefusal(await packed(path, body(), type), status, `CARTULARY_${name}`);
    });

    it('MAX_COUNT lowers a larger count', async () => {
      const { identifier } = patient();
      for (let i = 0; i < 3; i++) await api.accepted(...set({ identifier: identifier[0] }));
      const page = await api.read(
        `DocumentReference?patient.identifier=${token(identifier[0])}&_count=50`,
      );
      expect([page.total, page.entry.length]).toEqual([3, 2]);
      expect(page.link[1].url).toContain('_count=2');
    });
  });

  it.each([
    ['stalls', []],
    ['trickles', Array(1000).fill('x')],
  ])('answers 408 to an upload that %s, and keeps none of it', async (_how, drops) => {
    const bytes = randomBytes(3 * MiB);
    const wire = upload(4 * MiB).send(bytes);
    const [response] = await Promise.all([wire.answer(), wire.drip(drops, 100)]);
    expectRefusal(response, 408, 'CARTULARY_STALL_TIMEOUT');
    expect(await copiesOf(deployment, bytes)).toBe(0);
  });

  it('cuts off neither a slow upload nor a quiet event stream, but a download that is not read', async () => {
    const stream = await openStream(api.url, { events: 'document-set.registered' });
    const { headers } = await api.post('Binary', randomBytes(24 * MiB), 'image/png').expect(201);
    const download = opening(`GET ${new URL(headers.location).pathname}`);

    const parts = Array(70).fill(randomBytes(1024));
    const wire = upload(70 * 1024);
    await wire.drip(parts, STALL_MS / 10);
    expect((await wire.answer()).status).toBe(201);

    const { status, bytes } = await download.answer();
    expect([status, bytes.length < 24 * MiB]).toEqual([200, true]);
    await api.accepted(...set(await api.newPatient()));
    await expect.poll(stream.types).toContain('document-set.registered');
  });

  it('answers 503 while slow requests hold the memory, but not to small or streamed ones', async () => {
    const hogs = [5 * MiB, 12 * MiB].map((size) =>
      opening('POST /fhir', {
        'content-type': 'application/fhir+json',
        'content-length': 30 * MiB,
      }).send(Buffer.alloc(size, ' ')),
    );
    for (const hog of hogs) void hog.drip(Array(600).fill(' '.repeat(1024)), 100);
    const subject = await api.newPatient();
    const inline = (size) =>
      api.submit(...set(subject, { documents: [{ bytes: randomBytes(size) }] }));

    await expect
      .poll(async () => (await inline(6 * MiB).set('Connection', 'keep-alive')).status)
      .toBe(503);
    await inline(300_000).expect(200);
    await api.post('Binary', randomBytes(12 * MiB), 'text/xml').expect(201);
    const refusal = await packed('/fhir', gzipSync(Buffer.alloc(10 * MiB, ' ')));
    expectRefusal(refusal, 503, 'CARTULARY_MAX_BODY_MEMORY');

    for (const { socket } of hogs) socket.destroy();
    await inline(6 * MiB).expect(200);
  });

  it.each([
    ['large documents', 201, () => JSON.stringify(binary(Buffer.alloc(20 * MiB)))],
    ['tiny values', 400, () => `{"resourceType":"Binary","x":[${'{},'.repeat(900_000)}0]}`],
    ['escapes', 400, () => `{"resourceType":"Binary","id":"${'\\/'.repeat(12 * MiB)}"}`],
    ['spaced base64', 201, () => JSON.stringify({ ...binary(), data: 'a '.repeat(8 * MiB) })],
  ])(
    `survives parallel requests with %s in a heap of ${HEAP_MIB} MiB`,
    async (_kind, own, text) => {
      const body = gzipSync(text());
      const responses = await Promise.all(Array.from({ length: 12 }, () => packed('Binary', body)));
      const statuses = new Set(responses.map(({ status }) => status));
      statuses.delete(503);
      expect([...statuses]).toEqual([own]);
      await packed('Binary', body).expect(own);
    },
  );

  it('keeps JSON of very many values as a document, but no Binary as its own text', async () => {
    const samples = Array(1_050_000).fill(0);
    const send = (value, type) => packed('Binary', gzipSync(JSON.stringify(value)), type);
    await send(
      { id: 'ecg', inner: { resourceType: 'Binary' }, samples },
      'application/json',
    ).expect(201);
    await send({ id: 'ecg', resourceType: 'Observation', samples }).expect(201);
    await send({ id: 'a "b', samples, resourceType: 'Binary' }, 'application/json').expect(413);
    await send({ extension: [], resourceType: 'Binary', data: 'A'.repeat(9 * MiB) }).expect(400);
  });

  it('streams a JSON document that is too large to be a request', async () => {
    const bytes = Buffer.from(JSON.stringify({ readings: 'x'.repeat(40 * MiB) }));
    const { headers } = await packed('Binary', gzipSync(bytes), 'application/json').expect(201);
    expect((await api.bytes(headers.location).expect(200)).body.equals(bytes)).toBe(true);
  });

  it('turns submissions away while the queue is full, even after a restart, and stores nothing', async () => {
    const subject = await api.newPatient();
    const found = async () =>
      (await api.read(`DocumentManifest?patient=${subject.reference}`)).total;
    const sendings = Array.from({ length: 4 }, () => {
      const [entries, key] = [set(subject), randomUUID()];
      return () => api.submit(...entries).set('Idempotency-Key', key);
    });
    const queuedSoFar = () => repository.child.log.split('Submission queued').length;
    const before = queuedSoFar();
    const letGo = holdVerdicts(deployment);
    const waiting = sendings.map((send, i) => {
      const request = i > 0 ? send().set('Prefer', 'respond-async') : send();
      return request.catch(() => 'cut short by the restart');
    });
    await expect.poll(queuedSoFar).toBe(before + 4);

    const bytes = randomBytes(MiB);
    const another = () => api.submit(...set(subject, { documents: [{ bytes }] }));
    expectRefusal(await another(), 503, 'CARTULARY_MAX_QUEUED');
    await repository.child.stop('SIGKILL');
    await Promise.all([repository.child.start(), ...waiting]);
    expectRefusal(await another(), 503, 'CARTULARY_MAX_QUEUED');
    const batch = await api.post('/fhir', { ...transaction([entry(patient())]), type: 'batch' });
    expect(batch.body.entry[0].response.status).toMatch(/^503/);
    expect(await copiesOf(deployment, bytes)).toBe(0);

    // A repeat needs no place, and its wait for the verdict is no stall.
    const repeat = sendings[0]().then(({ status }) => status);
    await sleep(STALL_MS * 1.5);
    letGo();
    expect(await repeat).toBe(200);
    await expect.poll(async () => (await another()).status).toBe(200);
    await expect.poll(found).toBe(5);
  });
});
