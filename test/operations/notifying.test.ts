import { once } from 'node:events';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import kafkajs from 'kafkajs';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { withAdmin } from '../../tools/deployment/kafka.js';
import { clientFor } from '../support/client.js';
import { set, someRecipient } from '../support/fixtures.js';
import { onOwnSetups, processesOf, servers } from '../support/setups.js';
import { openStream } from '../support/stream.js';
import { byTopic, subscribed } from '../support/subscriptions.js';

const settings = { RETRY_SCHEDULE: Array(600).fill('200ms').join(), WEBHOOK_TIMEOUT: '1s' };

/** Makes the bus refuse the registry's events, and nothing else. Returns what lifts that. */
async function refuseEvents({ folder, namespace }) {
  if (!namespace) {
    const run = (sql) => new Database(join(folder, 'data/bus.sqlite')).exec(sql).close();
    run(
      `CREATE TRIGGER down BEFORE INSERT ON "registry-events" BEGIN SELECT RAISE(ABORT, 'down'); END`,
    );
    return () => run('DROP TRIGGER down');
  }
  const limit = (value) =>
    withAdmin(servers.kafkaBrokers.split(','), async (admin) => {
      const topic = {
        type: kafkajs.ConfigResourceTypes.TOPIC,
        name: `${namespace}.registry-events`,
      };
      await admin.alterConfigs({
        resources: [{ ...topic, configEntries: [{ name: 'max.message.bytes', value }] }],
      });
      const described = () =>
        admin.describeConfigs({ resources: [{ ...topic, configNames: ['max.message.bytes'] }] });
      await expect
        .poll(described)
        .toMatchObject({ resources: [{ configEntries: [{ configValue: value }] }] });
    });
  await limit('1');
  return () => limit('1000000');
}

onOwnSetups('Notifying through trouble', (start) => {
  let deployment, api;
  beforeAll(async () => {
    deployment = await start({ settings });
    api = clientFor(deployment.url);
  });
  afterAll(() => deployment?.stop());

  const send = async (subject, fields) => (await api.accepted(...set(subject, fields)))[0];

  it('notifies what was acknowledged while the bus refused its events, across a restart', async () => {
    const [subject, recipient] = [await api.newPatient(), someRecipient()];
    const receiver = await api.subscribe({ recipient });
    const [registry] = processesOf(deployment, 'registry');
    const lift = await refuseEvents(deployment);
    const sets = [await send(subject, { to: recipient }), await send(subject, { to: recipient })];
    await expect.poll(() => registry.log).toContain('Messages stay in the outbox');
    await registry.stop();
    expect(receiver.received).toEqual([]);

    await lift();
    await registry.start();
    await expect.poll(() => receiver.received.map(({ event }) => event.subject)).toEqual(sets);
  });

  it('gets every event in order to receivers that answer 503 across a kill, and to a reader who resumes', async () => {
    const [subject, recipient] = [await api.newPatient(), someRecipient()];
    let isUp = true;
    const accepted = new Set();
    const respond = (response, { headers }) => {
      if (isUp) accepted.add(headers['cartulary-delivery']);
      response.writeHead(isUp ? 200 : 503).end();
    };
    const webhook = await api.subscribe({ recipient, respond });
    const hook = await subscribed(
      api,
      byTopic('SubmissionSet-PatientDependent', `patient=${subject.reference}`),
      respond,
    );
    await expect.poll(hook.status).toBe('active');
    const query = { patient: subject.reference, events: 'document-set.*' };
    const before = await openStream(api.url, query);

    isUp = false;
    const sets = [await send(subject, { to: recipient }), await send(subject, { to: recipient })];
    await expect
      .poll(() => Math.min(webhook.received.length, hook.events().length))
      .toBeGreaterThan(3);
    const [service] = processesOf(deployment, 'notification');
    await service.stop('SIGKILL');
    await service.start();
    sets.push(await send(subject, { to: recipient }));
    isUp = true;

    const distinct = (items) => [...new Set(items)];
    await expect
      .poll(() => api.states({ patient: subject.reference }))
      .toEqual(Array(6).fill('delivered'));
    expect(distinct(webhook.received.map(({ event }) => event.subject))).toEqual(sets);
    expect(distinct(hook.events().map(({ number, focus }) => `${number} ${focus}`))).toEqual(
      sets.map((reference, i) => `${i + 1} ${reference.replace('DocumentManifest', 'List')}`),
    );
    expect(
      (await api.deliveries({ patient: subject.reference })).every(({ id }) => accepted.has(id)),
    ).toBe(true);
    const after = await openStream(api.url, query, before.lastId);
    await expect
      .poll(() => [...before.events, ...after.events].map((event) => event.subject))
      .toEqual(sets);
  });

  it('ends its streams on SIGTERM, and then keeps events only as long as it is told to', async () => {
    const subject = await api.newPatient();
    const stream = await openStream(api.url, { patient: subject.reference });
    await send(subject);
    await expect.poll(stream.ids).toHaveLength(2);
    await send(subject);
    await expect.poll(stream.ids).toHaveLength(4);

    const [service] = processesOf(deployment, 'notification');
    const ended = once(stream.response, 'end');
    expect(await service.stop()).toBe(0);
    await ended;
    service.options.env.CARTULARY_EVENT_RETENTION = '1s';
    await service.start();

    const resuming = async () =>
      (await api.http('head', '/api/events').set('Last-Event-ID', stream.ids()[0])).status;
    await expect.poll(resuming).toBe(410);
    // Whoever was up to date has missed nothing, however long ago that was.
    const resumed = await openStream(api.url, { patient: subject.reference }, stream.lastId);
    const reference = await send(subject);
    await expect.poll(() => resumed.events[0]?.subject).toBe(reference);
  });
});
