// What nginx does on the wire. Its upstreams here are small servers that can be made to misbehave.
import { once } from 'node:events';
import { rm } from 'node:fs/promises';
import { createServer, request } from 'node:http';
import { join } from 'node:path';
import { buffer, json } from 'node:stream/consumers';
import { describe, expect, inject, it, onTestFinished } from 'vitest';
import { freePort } from '../../tools/deployment/child.js';
import { startNginx } from '../../tools/deployment/nginx.js';
import { scratchFolder } from '../../tools/deployment/servers.js';
import { clientFor } from '../support/client.js';
import { xdsOf } from '../support/xds/client.js';

const LARGE = Buffer.alloc(16 * 1024 * 1024, 'x');

/** nginx, with an instance of every service for each handler. One with no handler is down. */
async function nginxBefore(...handlers) {
  const ports = [];
  for (const handler of handlers) {
    ports.push(await freePort());
    if (!handler) continue;
    const server = createServer(handler);
    await once(server.listen(ports.at(-1), '127.0.0.1'), 'listening');
    onTestFinished(() => server.close().closeAllConnections());
  }
  const [port, folder] = [await freePort(), await scratchFolder()];
  const instances = { repository: ports, registry: ports, notification: ports };
  const child = await startNginx(port, instances, folder);
  onTestFinished(async () => {
    await child.stop('SIGKILL');
    await rm(folder, { recursive: true });
  });
  // From here on, a request for which nginx tried to write a file would fail.
  await rm(join(folder, 'nginx/temp'), { recursive: true });
  return { url: `http://127.0.0.1:${port}`, child };
}

describe.skipIf(!inject('nginx'))('nginx', () => {
  it('passes on each part of an upload and of an answer before the next exists', async () => {
    let received = 0;
    let answer;
    const { url } = await nginxBefore((incoming, outgoing) => {
      incoming.on('data', ({ length }) => (received += length));
      incoming.on('end', () => (answer = outgoing).write('first'));
    });
    const upload = request(`${url}/fhir/Binary`, { method: 'POST' });
    upload.write('first');
    await expect.poll(() => received).toBe(5);
    const [response] = await once(upload.end(LARGE), 'response');
    expect(received).toBe(5 + LARGE.length);

    await once(response, 'readable');
    expect(String(response.read())).toBe('first');
    answer.end(LARGE);
    expect((await buffer(response)).length).toBe(LARGE.length);
  });

  it('gives the URL and the Host as they were sent, and the true address, on one connection', async () => {
    const { url } = await nginxBefore(({ url, headers, socket }, outgoing) =>
      outgoing.end(JSON.stringify({ url, headers, from: socket.remotePort })),
    );
    const path = '/fhir//Patient/a%2Fb/%24x?identifier=a%7Cb|c+d';
    const headers = { host: 'exchange.example:8443', 'x-forwarded-for': '192.0.2.1' };
    const ask = async () =>
      json((await once(request(url, { path, headers }).end(), 'response'))[0]);

    const seen = await ask();
    expect(seen).toMatchObject({
      url: path,
      headers: { host: headers.host, 'x-forwarded-for': '127.0.0.1' },
    });
    expect((await ask()).from).toBe(seen.from);
  });

  it.each([
    ['GET', 2],
    ['POST', 1],
    ['PUT', 1],
    ['PATCH', 1],
    ['DELETE', 1],
  ])('sends a %s that gets no answer to %i of two instances', async (method, tries) => {
    let arrivals = 0;
    const hangUp = ({ socket }) => (arrivals++, socket.destroy());
    const { url } = await nginxBefore(hangUp, hangUp);
    const body = method === 'GET' ? undefined : '{}';
    expect((await fetch(`${url}/fhir/Patient/7`, { method, body })).status).toBe(502);
    expect(arrivals).toBe(tries);
  });

  it('takes a whole submission to another instance if the first is down', async () => {
    const { url } = await nginxBefore(undefined, async (incoming, outgoing) =>
      outgoing.end(String((await buffer(incoming)).length)),
    );
    const response = await fetch(`${url}/fhir`, { method: 'POST', body: LARGE });
    expect(await response.json()).toBe(LARGE.length);
  });

  it('says in the services’ own forms that none answers, and logs nothing of the URL', async () => {
    const { url, child } = await nginxBefore(undefined);
    const headers = { referer: `${url}/?Ann`, authorization: 'Bearer Ann' };
    const fhir = await fetch(`${url}/fhir/Patient/Ann?name=Ann`, { headers });
    expect([fhir.status, fhir.headers.get('retry-after')]).toEqual([502, '5']);
    expect(fhir.headers.get('content-type')).toBe('application/fhir+json');
    expect((await fhir.json()).issue).toMatchObject([{ code: 'transient' }]);

    const api = await fetch(`${url}/api/deliveries?patient=Ann`);
    expect(api.headers.get('content-type')).toBe('application/problem+json');
    expect(await api.json()).toMatchObject({ status: 502 });
    const soap = await xdsOf(clientFor(url)).send('registry', '<Ann/>');
    expect(soap).toMatchObject({ http: 502, fault: { codes: ['Receiver'] } });
    expect((await fetch(`${url}/fhir/Patient/Ann%00`)).status).toBe(400);

    await expect
      .poll(() => child.log.match(/(?<="status":")\d+/g))
      .toEqual(['502', '502', '502', '400']);
    expect(child.log).not.toContain('Ann');
  });
});
