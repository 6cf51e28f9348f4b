import { readFileSync } from 'node:fs';
import { Webhook } from 'standardwebhooks';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { startReceiver } from '../../tools/receiver.js';
import { clientFor } from '../support/client.js';
import { onOwnSetups } from '../support/setups.js';
import { startOn } from './rows.js';

const rows = readFileSync(new URL('format-2.generated.json', import.meta.url), 'utf8');
const { notification } = JSON.parse(rows).services;
const [subscription] = notification.subscriptions.map(({ value }) => JSON.parse(value));

onOwnSetups('What store format 2 held', (_start, prepare) => {
  let deployment, api, receiver;
  beforeAll(async () => {
    [deployment, receiver] = await Promise.all([prepare(), startReceiver()]);
    api = clientFor(deployment.url);
    // Its lanes fall due at once, and its webhooks lead to this test's receiver.
    const now = rows
      .replaceAll(subscription.channel.url, receiver.url)
      .replace(/(?<=\\"due\\":)\d+/g, '0')
      .replace(/(?<="due":")\d+/g, '2000');
    await startOn(deployment, JSON.parse(now).services);
  });
  afterAll(() => Promise.all([deployment?.stop(), receiver?.stop()]));

  const told = (type) => receiver.received.filter(({ event }) => event.type === type);
  const setsTold = () => told('document-set.registered').map(({ event }) => event.data.manifest);

  it('has what was pending sent, in order, with the secret and headers that it had', async () => {
    await expect.poll(setsTold).toEqual(['first', 'second']);
    const [{ body, headers, event }] = told('document-set.registered');
    expect(new Webhook(subscription.channel.secret).verify(body, headers)).toEqual(event);
    expect(headers['x-key']).toBe('kept');
    await expect.poll(() => told('delivery.waiting')).toHaveLength(1);
  });

  it('has every delivery and attempt, now found by patient too', async () => {
    for (const { id, value } of notification.deliveries)
      expect((await api.read(`/api/deliveries/${id}`)).attempts).toEqual(
        expect.arrayContaining(JSON.parse(value).attempts),
      );
    await expect
      .poll(() => api.states({ patient: 'Patient/p' }))
      .toEqual(['delivered', 'failed', 'delivered', 'delivered', 'waiting']);
  });

  it('has subscriptions that can be listed, retried and changed', async () => {
    const path = `/api/subscriptions/${subscription.id}`;
    expect(
      (await api.read('/api/subscriptions?recipient=Practitioner/gp&status=active')).items,
    ).toMatchObject([{ id: subscription.id }]);
    await api.json('patch', path, { events: ['document-set.registered'] }).expect(200);
    await api.http('post', `${path}/retry`).expect(200, { retried: 1 });
    await expect.poll(setsTold).toContain('failed');
  });

  it('has what was waiting sent once its recipient is registered, and its sets corrected', async () => {
    const identifier = [{ system: 'urn:oid:2.999.2', value: '7' }];
    await api
      .put('Practitioner/gp', { resourceType: 'Practitioner', id: 'gp', identifier })
      .expect(201);
    await expect.poll(setsTold).toContain('waiting');
    await api.setStatus('DocumentManifest/waiting', 'entered-in-error').expect(200);
    await expect.poll(() => told('document-set.entered-in-error')).toHaveLength(1);
    expect(await api.find('List?intendedRecipient=Practitioner/gp')).toHaveLength(5);
  });
});
