// The benchmark's checks, at a small size. Nothing here is timed.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { times } from '../../tools/bench/load.js';
import { Stage } from '../../tools/bench/stage.js';
import { Subject } from '../../tools/bench/subject.js';

const stage = new Stage(2);
let guarded, open;
beforeAll(async () => {
  [guarded, open] = await Promise.all(
    [true, false].map((access) => stage.start('standalone', 'ours', access)),
  );
});
afterAll(() => stage.stop());

it('settles only once every set is notified and every read audited', async () => {
  await guarded.prepare();
  await guarded.fill(2);
  await times(5)(() => guarded.submit());
  for (const asPatient of [false, true]) {
    await times(3)(() => guarded.search(asPatient));
    await times(4)(() => guarded.fetch(asPatient));
  }
  await guarded.stream(1);

  expect(await guarded.settle()).toHaveLength(5);
  const audited = async (subtype) =>
    (await guarded.call('GET', `/AuditEvent?subtype=${subtype}&_count=0`)).total;
  expect([await audited('ITI-67'), await audited('ITI-68')]).toEqual([6, 9]);
});

it('fails a peer that finds too little, or changes a byte', async () => {
  const careless = createServer(async (request, response) => {
    const {
      method,
      url,
      headers: { accept, 'content-type': type = '' },
    } = request;
    const answer = await fetch(open.deployment.url + url.replace('status=current', '_count=19'), {
      method,
      headers: { accept, 'content-type': type },
      body: method === 'GET' ? undefined : await buffer(request),
    });
    const bytes = Buffer.from(await answer.arrayBuffer());
    if (url.includes('/Binary/')) bytes[100] ^= 1;
    response.writeHead(answer.status).end(bytes);
  });
  await once(careless.listen(0, '127.0.0.1'), 'listening');
  const peer = new Subject('peer', `http://127.0.0.1:${careless.address().port}/fhir`, 1);
  onTestFinished(() => peer.stop().finally(() => careless.close()));

  await peer.prepare();
  await peer.fill(1);
  await expect(peer.search()).rejects.toThrow('peer did not find a patient’s 20 documents');
  await expect(peer.fetch()).rejects.toThrow('peer changed a document’s bytes');
});
