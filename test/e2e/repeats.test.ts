import { randomUUID } from 'node:crypto';
import kafkajs from 'kafkajs';
import { describe, expect, inject, it } from 'vitest';
import { clientFor, idOf } from '../support/client.js';
import { set, someRecipient } from '../support/fixtures.js';
import { kafka, tail } from '../support/inspect.js';

const cluster = inject('cluster');

describe.skipIf(!cluster)('Messages on Kafka', () => {
  async function publish(topic, messages) {
    const producer = kafka().producer({
      createPartitioner: kafkajs.Partitioners.DefaultPartitioner,
    });
    await producer.connect();
    await producer
      .send({ topic: `${cluster.namespace}.${topic}`, messages })
      .finally(() => producer.disconnect());
  }

  it('change nothing when they come twice, and one that is unreadable holds up none behind it', async () => {
    const api = clientFor(cluster.url);
    const [subject, recipient, correlationId] = [
      await api.newPatient(),
      someRecipient(),
      randomUUID(),
    ];
    const receiver = await api.subscribe({ recipient });
    await api
      .submit(...set(subject, { to: recipient }))
      .set('X-Correlation-Id', correlationId)
      .expect(200);
    await receiver.next('document-set.registered');

    const ours = (messages) =>
      messages.filter(({ headers }) => String(headers['correlation-id']) === correlationId);
    for (const topic of ['submissions', 'outcomes', 'registry-events']) {
      const messages = await tail(cluster, topic);
      await expect.poll(() => ours(messages).length).toBeGreaterThan(0);
      const [{ key, value, headers }] = ours(messages);
      await publish(topic, [
        { key, value, headers },
        { key, value: '{"id":', headers },
      ]);
    }

    // This follows them on the same partitions.
    const [second] = await api.accepted(...set(subject, { to: recipient }));
    await expect
      .poll(() => api.deliveries({ manifest: idOf(second), state: 'delivered' }))
      .toHaveLength(1);
    expect(await api.find(`DocumentManifest?patient=${subject.reference}`)).toHaveLength(2);
    expect(receiver.received).toHaveLength(2);

    const dead = await tail(cluster, 'dead-letters');
    await expect
      .poll(() =>
        ours(dead)
          .map(({ headers }) => String(headers['dead-group']))
          .sort(),
      )
      .toEqual(['notification', 'registry', 'repository']);
  });
});
