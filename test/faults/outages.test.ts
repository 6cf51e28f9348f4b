import { randomBytes } from 'node:crypto';
import { readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, inject, it, onTestFinished, vi } from 'vitest';
import { run } from '../../tools/cache.js';
import { freePort } from '../../tools/deployment/child.js';
import { prepareCluster } from '../../tools/deployment/deployment.js';
import { prepareKafka } from '../../tools/deployment/kafka.js';
import { prepareReplicaSet } from '../../tools/deployment/mongod.js';
import { scratchFolder } from '../../tools/deployment/servers.js';
import { clientFor, problemsIn, referencesIn } from '../support/client.js';
import { set, someRecipient } from '../support/fixtures.js';
import { logOf, messagesOn } from '../support/inspect.js';
import { processesOf } from '../support/setups.js';
import { failure, xdsOf } from '../support/xds/client.js';
import { cx, documentEntry, submission, submissionSet } from '../support/xds/metadata.js';

const xdsSet = () => submission(submissionSet(cx('1')), documentEntry(cx('1')));

/** A listener that needs TLS and a password, and the settings that reach it. */
async function secureListener(folder) {
  const [key, certificate] = ['key.pem', 'certificate.pem'].map((name) => join(folder, name));
  await run('openssl', [
    ...['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-days', '1', '-subj', '/CN=kafka'],
    ...['-addext', 'subjectAltName=IP:127.0.0.1', '-keyout', key, '-out', certificate],
  ]);
  const oneLine = async (path) => (await readFile(path, 'utf8')).replaceAll('\n', '\\n');
  const broker = `127.0.0.1:${await freePort()}`;
  return {
    address: `SASL_SSL://${broker}`,
    properties: {
      'ssl.keystore.type': 'PEM',
      'ssl.keystore.key': await oneLine(key),
      'ssl.keystore.certificate.chain': await oneLine(certificate),
      'sasl.enabled.mechanisms': 'PLAIN',
      'listener.security.protocol.map':
        'PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL_SSL:SASL_SSL',
      'listener.name.sasl_ssl.plain.sasl.jaas.config':
        'org.apache.kafka.common.security.plain.PlainLoginModule required user_exchange="hush-hush";',
    },
    settings: {
      KAFKA_BROKERS: broker,
      KAFKA_TLS_CA: certificate,
      KAFKA_SASL_USERNAME: 'exchange',
      KAFKA_SASL_PASSWORD: 'hush-hush',
    },
  };
}

// This Kafka is reached over TLS and SASL.
describe.skipIf(!inject('canCluster'))('A cluster with a part down', () => {
  let folder, mongod, kafka, cluster, api, subject;
  beforeAll(async () => {
    folder = await scratchFolder();
    const listener = await secureListener(folder);
    const { uri, members } = await prepareReplicaSet(folder, 1);
    [mongod, kafka] = [members[0], await prepareKafka(folder, listener)];
    cluster = await prepareCluster(
      { mongodbUri: uri, kafkaBrokers: kafka.broker },
      { settings: listener.settings },
    );
    await startBeforeTheirServers();
    api = clientFor(cluster.url);
    subject = await api.newPatient();
  });
  afterAll(async () => {
    await cluster?.stop({ keepData: true });
    await Promise.all([mongod, kafka].map((server) => server?.child.stop('SIGKILL')));
    await rm(folder, { recursive: true });
  });

  /** Each server first starts once every service has said that it is waiting for it. */
  async function startBeforeTheirServers() {
    const services = cluster.instances.map(({ child }) => child);
    const starts = services.map((service) => service.start());
    for (const [name, { child }] of Object.entries({ bus: kafka, database: mongod })) {
      const isWaiting = ({ log }) => log.includes(`Waiting for the ${name}`);
      await vi.waitUntil(() => services.every(isWaiting), { timeout: 180_000, interval: 100 });
      await child.start();
    }
    await Promise.all(starts);
  }

  const readiness = () =>
    Promise.all(
      cluster.instances.map(
        async ({ port }) => (await fetch(`http://127.0.0.1:${port}/health/ready`)).status,
      ),
    );
  const recovered = () => expect.poll(readiness).toEqual([200, 200, 200]);
  const lengthOf = (topic) => messagesOn(cluster, topic, kafka.broker);

  async function restartRepositoryWith(submitTimeout) {
    const [repository] = processesOf(cluster, 'repository');
    await repository.stop();
    repository.options.env.CARTULARY_SUBMIT_TIMEOUT = submitTimeout;
    await repository.start();
  }

  it('works, though its services started before Kafka and MongoDB had ever run', async () => {
    const recipient = someRecipient();
    const receiver = await api.subscribe({ recipient });
    const [reference] = await api.accepted(...set(subject, { to: recipient }));
    await expect
      .poll(() => receiver.received.map(({ event }) => event.subject))
      .toEqual([reference]);
  });

  it('holds submissions in Kafka while the registry is stopped, and registers them once it is back', async () => {
    await restartRepositoryWith('3s');
    onTestFinished(() => restartRepositoryWith('30s'));
    const [registry] = processesOf(cluster, 'registry');
    expect(await registry.stop()).toBe(0);
    const before = await lengthOf('submissions');
    const bytes = randomBytes(100);

    const queued = await api
      .submit(...set(subject))
      .set('Prefer', 'respond-async')
      .expect(202);
    expect(await lengthOf('submissions')).toBe(before + 1);
    const timedOut = await api.submit(...set(subject, { documents: [{ bytes }] }));
    expect(problemsIn(timedOut, 504)).toEqual([['XDSRegistryNotAvailable', undefined]]);
    const late = await xdsOf(api).provide(xdsSet());
    expect(failure(late)).toEqual(['XDSRegistryNotAvailable']);
    expect(late.errors[0].codeContext).toContain('do not send it again');
    const addresses = [queued, timedOut].map(({ headers }) => headers['content-location']);
    const states = () =>
      Promise.all(addresses.map(async (address) => (await api.read(address)).state));
    expect(await states()).toEqual(['queued', 'queued']);

    await registry.start();
    await expect.poll(states).toEqual(['accepted', 'accepted']);
    const [, reference] = referencesIn((await api.read(addresses[1])).answer);
    expect((await api.bytes((await api.read(reference)).content[0].attachment.url)).body).toEqual(
      bytes,
    );
  });

  it.each([
    ['Kafka', () => kafka, { status: 'Failure', codes: ['XDSRegistryNotAvailable'] }],
    ['MongoDB', () => mongod, { http: 503, fault: { codes: ['Receiver'] } }],
  ])(
    'answers 503 while %s is down, stores nothing, and recovers by itself',
    async (_name, server, inXds) => {
      const recipient = someRecipient();
      const receiver = await api.subscribe({ recipient });
      const [notification] = processesOf(cluster, 'notification');
      await notification.stop();
      const [before] = await api.accepted(...set(subject, { to: recipient }));

      await server().child.stop('SIGKILL');
      const starting = notification.start();
      const entries = set(subject, { to: recipient });
      await api
        .submit(...entries)
        .expect(503)
        .expect('Retry-After', /^\d+$/);
      // D5
      const objects = xdsSet();
      expect(await xdsOf(api).provide(objects)).toMatchObject(inXds);
      await api.get('/health/ready').expect(503);
      await api.get('/health/live').expect(200);

      await Promise.all([server().child.start(), starting]);
      await recovered();
      // Had the refused attempt been kept, its set's id would now be taken.
      const [after] = await api.accepted(...entries);
      await xdsOf(api).provided(objects);
      await expect
        .poll(() => receiver.received.map(({ event }) => event.subject))
        .toEqual([before, after]);
    },
  );

  it('has set nothing aside as a dead letter, and logged no password', async () => {
    expect(await lengthOf('dead-letters')).toBe(0);
    expect(logOf(cluster).filter((line) => line.includes('hush-hush'))).toEqual([]);
  });
});
