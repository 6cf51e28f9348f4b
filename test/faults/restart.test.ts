import { randomBytes } from 'node:crypto';
import { request } from 'node:http';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { clientFor, idOf, referencesIn } from '../support/client.js';
import { set, sha1, someRecipient } from '../support/fixtures.js';
import { copiesOf } from '../support/inspect.js';
import { onOwnSetups } from '../support/setups.js';

const settings = { RETRY_SCHEDULE: Array(300).fill('300ms').join(), WEBHOOK_TIMEOUT: '2s' };

onOwnSetups('Restarting', (start) => {
  let deployment, api;
  beforeAll(async () => {
    deployment = await start({ settings });
    api = clientFor(deployment.url);
  });
  afterAll(() => deployment?.stop());

  const everyProcess = (act) => Promise.all(deployment.instances.map(({ child }) => act(child)));

  it('keeps whole every set acknowledged before a SIGKILL, and tells its recipient in order', async () => {
    const [recipient, subjects] = [
      someRecipient(),
      await Promise.all([1, 2, 3, 4].map(() => api.newPatient())),
    ];
    let isUp = false;
    const told = [];
    const respond = (response, { event }) => {
      if (isUp) told.push(event.subject);
      response.writeHead(isUp ? 204 : 503).end();
    };
    await api.subscribe({ recipient, respond });

    // Each patient's client submits until the kill cuts it off.
    const acknowledged = subjects.map(() => []);
    const clients = subjects.map(async (subject, i) => {
      while (acknowledged[i].length < 500) {
        const bytes = randomBytes(acknowledged[i].length % 4 ? 1000 : 300_000);
        const response = await api
          .submit(...set(subject, { to: recipient, documents: [{ bytes }] }))
          .catch(() => undefined);
        if (response?.status !== 200) return;
        acknowledged[i].push({ references: referencesIn(response.body), hash: sha1(bytes) });
      }
    });
    await expect
      .poll(() => Math.min(...acknowledged.map(({ length }) => length)))
      .toBeGreaterThan(5);
    await everyProcess((child) => child.stop('SIGKILL'));
    await Promise.all(clients);
    isUp = true;
    await everyProcess((child) => child.start());

    for (const sets of acknowledged) {
      for (const { references, hash } of sets) {
        const [manifest, document] = await Promise.all(references.map(api.read));
        expect(manifest.content).toEqual([{ reference: references[1] }]);
        expect(sha1((await api.bytes(document.content[0].attachment.url)).body)).toBe(hash);
      }
      const expected = sets.map(({ references }) => references[0]);
      await expect
        .poll(() => [...new Set(told)].filter((reference) => expected.includes(reference)))
        .toEqual(expected);
      expect(await api.deliveries({ manifest: idOf(expected.at(-1)) })).toHaveLength(1);
    }
  });

  it('finishes a request in hand on SIGTERM, and exits cleanly', async () => {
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

    const exits = everyProcess((child) => child.stop('SIGTERM'));
    await expect
      .poll(() => deployment.instances.every(({ child }) => child.log.includes('Shutting down')))
      .toBe(true);
    sending.end(bytes);
    const { statusCode, headers } = (await answer).resume();
    expect(statusCode).toBe(201);
    expect(await exits).toEqual(deployment.instances.map(() => 0));

    await everyProcess((child) => child.start());
    expect(sha1((await api.bytes(headers.location)).body)).toBe(
      sha1(Buffer.concat([bytes, bytes, bytes])),
    );
  });
});
