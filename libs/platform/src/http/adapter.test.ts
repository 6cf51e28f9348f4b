import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from 'node:tls';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { headOf, wireOver, wireTo } from '../../../../test/support/wire.js';
import { Limits } from '../limits/limits.js';
import { createLogger } from '../observe/logger.js';
import { Metrics } from '../observe/metrics.js';
import { loadSettings } from '../settings/load.js';
import { createAdapter } from './adapter.js';
import { readBody } from './body.js';
import { ErrorFilter } from './errors.js';

const LARGE = Buffer.alloc(24 * 2 ** 20);

// A shared key needs no certificate, and the records on the wire are those of any other TLS.
const psk = randomBytes(32);
const TLS = { ciphers: 'PSK+HIGH', maxVersion: 'TLSv1.2' };
const secureWireTo = (port) =>
  wireOver(
    connect(port, '127.0.0.1', {
      ...TLS,
      pskCallback: () => ({ psk, identity: 'test' }),
      checkServerIdentity: () => undefined,
    }),
  );

describe.each([
  ['HTTP', undefined, wireTo],
  ['HTTPS', { ...TLS, pskCallback: () => psk }, secureWireTo],
])('A server of %s', (_name, https, open) => {
  let fastify, port, lastRequest;
  const isHeld = () => Limits.of(lastRequest).memory.isHolding(lastRequest);

  beforeAll(async () => {
    const log = createLogger('silent');
    const errors = new ErrorFilter(log);
    const settings = loadSettings({}, { headersTimeout: '500ms', stallTimeout: '500ms' });
    fastify = createAdapter(settings, log, new Metrics(), errors, https).getInstance();
    fastify.setErrorHandler((error, request, reply) => errors.answer(error, request, reply));
    fastify.get('/large', () => LARGE);
    fastify.post('/:base', async (request) => {
      const { length } = await readBody(request, { bytes: 2 ** 20, name: 'the test’s' });
      lastRequest = request;
      return sleep(Number(request.query.wait ?? 0), { length });
    });
    await fastify.listen({ host: '127.0.0.1', port: 0 });
    ({ port } = fastify.server.address());
  });
  afterAll(() => fastify.close());

  const post = (path, length, headers) =>
    open(port).send(
      headOf(`POST ${path}`, {
        'content-type': 'text/plain',
        'content-length': length,
        ...headers,
      }),
    );

  it('answers 408 to headers that trickle', async () => {
    const wire = open(port);
    const [{ status, body }] = await Promise.all([wire.answer(), wire.drip(headOf('GET /'), 50)]);
    expect([status, body.issue[0].diagnostics]).toEqual([
      408,
      expect.stringContaining('CARTULARY_HEADERS_TIMEOUT'),
    ]);
  });

  it('closes a connection on which nothing is said', async () => {
    const wire = wireTo(port);
    await wire.answer();
    expect(wire.socket.destroyed).toBe(true);
  });

  it('answers 408 to a body that stalls', async () => {
    const { status, body } = await post('/api', 100).send('half').answer();
    expect([status, body.detail]).toEqual([408, expect.stringContaining('STALL_TIMEOUT')]);
  });

  it('closes the connection of a refused body that stalls', async () => {
    expect((await post('/fhir', 2 ** 21).answer()).status).toBe(413);
  });

  it('waits for a body that keeps the least rate, and for its own answer', async () => {
    const wire = post('/fhir?wait=1000', 10 * 1024, { connection: 'close' });
    await wire.drip(Array(10).fill('x'.repeat(1024)), 100);
    expect((await wire.answer()).body).toEqual({ length: 10 * 1024 });
  });

  it('cuts off a client that has stopped reading', async () => {
    const wire = open(port).send(headOf('GET /large'));
    await sleep(4000);
    expect((await wire.answer()).bytes.length).toBeLessThan(LARGE.length);
  });

  it('serves a slow reader, though the whole answer is one write', async () => {
    const wire = open(port).send(headOf('GET /large', { connection: 'close' }));
    const { bytes } = await wire.answer({ pauseMs: https ? 1 : 4 });
    expect(bytes.length).toBe(LARGE.length);
  });

  it('counts a body as held until its work is done, though the client has gone', async () => {
    lastRequest = undefined;
    const wire = post('/fhir?wait=1000', 2 ** 19).send(Buffer.alloc(2 ** 19));
    await expect.poll(() => lastRequest !== undefined, { timeout: 10_000 }).toBe(true);
    wire.socket.destroy();
    await sleep(100);
    expect(isHeld()).toBe(true);
    await expect.poll(isHeld, { timeout: 10_000 }).toBe(false);
  });

  it('lets go of a body whose answer was queued behind another when the client went', async () => {
    lastRequest = undefined;
    const head = headOf('POST /fhir', { 'content-type': 'text/plain', 'content-length': 2 ** 19 });
    const wire = post('/fhir?wait=60000', 2)
      .send('ok')
      .send(head)
      .send(Buffer.alloc(2 ** 19));
    await expect.poll(() => lastRequest !== undefined && isHeld(), { timeout: 10_000 }).toBe(true);
    await sleep(100);
    wire.socket.destroy();
    await expect.poll(isHeld, { timeout: 10_000 }).toBe(false);
  });

  it('waits longer for a reader that has been keeping up', async () => {
    const wire = open(port).send(headOf('GET /large', { connection: 'close' }));
    await sleep(1000);
    expect((await wire.answer()).bytes.length).toBe(LARGE.length);
  });

  it('answers a whole request, and not the rubbish that follows it', async () => {
    const { status, body } = await post('/fhir?wait=100', 2).send('ok, and more\r\n').answer();
    expect([status, body]).toEqual([200, { length: 2 }]);
  });

  it('ignores an expectation that it does not know', async () => {
    const wire = post('/fhir', 2, { expect: 'wonders', connection: 'close' }).send('ok');
    expect((await wire.answer()).status).toBe(200);
  });
});
