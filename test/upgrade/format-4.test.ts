import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { signToken } from '#platform';
import { clientFor } from '../support/client.js';
import { HELLO, set } from '../support/fixtures.js';
import { onOwnSetups } from '../support/setups.js';
import { startOn } from './rows.js';

const { services } = JSON.parse(readFileSync(new URL('format-4.generated.json', import.meta.url)));
const [subscription, receipt] = [
  services.notification.subscriptions[0].id,
  services.repository.receipts[0].id,
];
const AUTH_SECRET = 'a secret of more than thirty-two characters';

onOwnSetups('What store format 4 held, once access control is turned on', (_start, prepare) => {
  let deployment;
  beforeAll(async () => {
    deployment = await prepare({ settings: { AUTH_SECRET } });
    await startOn(deployment, services);
  });
  afterAll(() => deployment?.stop());

  const as = async (scope, claims) =>
    clientFor(
      deployment.url,
      await signToken({ subject: 's', scope, lifetimeMs: 600_000, ...claims }, AUTH_SECRET),
    );

  it('is open to its patient’s token, and to no other patient’s', async () => {
    const [own, other] = await Promise.all(
      ['p', 'q'].map((patient) => as('patient/*.rs', { patient })),
    );
    const { url } = (await own.read('DocumentReference/d')).content[0].attachment;
    expect((await own.bytes(url)).body).toEqual(HELLO);
    expect(await own.deliveries({ recipient: 'Practitioner/r' })).toHaveLength(1);
    await other.get(url).expect(403);
    expect(await other.deliveries({})).toEqual([]);
  });

  it('leaves its subscriptions and receipts to system scopes, and goes on delivering', async () => {
    const [system, user] = await Promise.all(['system/*.*', 'user/*.*'].map((scope) => as(scope)));
    for (const path of [`/api/subscriptions/${subscription}`, `/api/submissions/${receipt}`]) {
      await system.get(path).expect(200);
      await user.get(path).expect(403);
    }
    expect((await system.read('/api/subscriptions')).items).toHaveLength(1);
    expect((await user.read('/api/subscriptions')).items).toEqual([]);
    await system.accepted(...set({ reference: 'Patient/p' }));
    await expect.poll(() => system.deliveries({ subscription })).toHaveLength(2);
  });

  it('keeps new webhooks from loopback, which no setting allows', async () => {
    const channel = { type: 'webhook', url: 'http://127.0.0.1:9/' };
    const { body } = await (
      await as('system/*.*')
    )
      .json('post', '/api/subscriptions', { events: ['*'], channel })
      .expect(400);
    expect(body.detail).toContain('is not public');
  });
});
