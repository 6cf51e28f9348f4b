import { Agent, fetch } from 'undici';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { signToken } from '#platform';
import { Child } from '../../tools/deployment/child.js';
import { prepareStandalone } from '../../tools/deployment/deployment.js';
import { useCertificates } from '../support/certificates.js';
import { receiverFor } from '../support/client.js';
import { document, patient } from '../support/fixtures.js';

const AUTH_SECRET = 's'.repeat(32);
const APP = 'https://app.example';

const { file, tlsAs } = useCertificates();
let deployment, server, dispatchers;

function ask(path, { holder = 'client', body, headers } = {}) {
  return fetch(deployment.url.replace('http:', 'https:') + path, {
    dispatcher: dispatchers[holder],
    headers: { 'content-type': 'application/json', ...headers },
    ...(body && { method: 'POST', body: JSON.stringify(body) }),
  });
}

const statusOf = async (...request) => (await ask(...request)).status;
const read = async (...request) => (await ask(...request)).json();

beforeAll(async () => {
  // Each keeps its connection open, as an XDS system does.
  const agent = (holder) => new Agent({ connect: tlsAs(holder) });
  dispatchers = { client: agent('client'), colleague: agent('colleague') };
  deployment = await prepareStandalone({
    settings: {
      AUTH_SECRET,
      WEBHOOK_PRIVATE: 'allow',
      CORS_ORIGINS: APP,
      TLS_CERT: file('server'),
      TLS_KEY: file('server-key'),
      TLS_CLIENT_CA: file('authority'),
      TLS_CLIENT_SCOPE: 'system/*.rs system/Patient.c system/Subscription.c',
    },
  });
  const probe = async () => expect(await statusOf('/health/ready')).toBe(200);
  server = new Child({ ...deployment.instances[0].child.options, probe });
  await server.start();
});
afterAll(async () => {
  await server?.stop('SIGKILL');
  await deployment?.stop();
});

it('gives a certificate those scopes and no more, and audits its subject', async () => {
  const { id } = await read('/fhir/Patient', { body: patient() });
  const reference = `Patient/${id}`;
  const { entry } = await read(`/fhir/AuditEvent?entity=${reference}`);
  expect(entry[0].resource.agent.find(({ requestor }) => requestor).who.identifier).toEqual({
    system: 'urn:cartulary:certificates',
    value: 'O=Ward, CN=client',
  });
  expect(await statusOf('/fhir/DocumentReference', { body: document({ reference }) })).toBe(403);
});

it('makes each subject the owner of its own subscriptions', async () => {
  const channel = { type: 'webhook', url: (await receiverFor()).url };
  const { id } = await read('/api/subscriptions', {
    body: { events: ['document-set.*'], patient: 'Patient/nobody', channel },
  });
  const listed = async (holder) => (await read('/api/subscriptions', { holder })).items;
  expect(await listed('client')).toMatchObject([{ id }]);
  expect(await listed('colleague')).toEqual([]);
});

it('judges a request that has a token by that alone', async () => {
  const grant = { subject: 'me', scope: 'system/List.s', lifetimeMs: 3_600_000 };
  const bearing = (token) => ({ headers: { authorization: `Bearer ${token}` } });
  const narrow = bearing(await signToken(grant, AUTH_SECRET));
  expect(await statusOf('/fhir/List', narrow)).toBe(200);
  expect(await statusOf('/fhir/Patient', narrow)).toBe(403);
  expect(await statusOf('/fhir/Patient', bearing('forged'))).toBe(401);
});

it.each([
  [{ origin: APP }, 'browser'],
  [{ 'sec-fetch-site': 'cross-site' }, 'browser'],
  [{ 'x-forwarded-for': '192.0.2.1' }, 'proxy'],
])('grants nothing to a request with %o', async (headers, whose) => {
  const response = await ask('/fhir/Patient', { headers });
  expect(response.status).toBe(401);
  expect(await response.text()).toContain(`A ${whose}’s certificate grants nothing`);
});
