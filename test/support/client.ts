import supertest from 'supertest';
import { expect, onTestFinished } from 'vitest';
import { startReceiver } from '../../tools/receiver.js';
import { patient, transaction } from './fixtures.js';

const FHIR_JSON = 'application/fhir+json';

/** The public API through supertest. Paths without a leading slash are under `/fhir`. */
export function clientFor(url, token?: string) {
  const http = (method, path) => {
    const target = path.startsWith(url) ? path.slice(url.length) : path;
    const request = supertest(url)[method](target.startsWith('/') ? target : `/fhir/${target}`);
    return token ? request.set('Authorization', `Bearer ${token}`) : request;
  };
  const send =
    (method) =>
    (path, body, type = FHIR_JSON) =>
      http(method, path)
        .type(type)
        .serialize((value) => value)
        .send(typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body));

  const api = {
    url,
    token,
    http,
    get: (path) => http('get', path),
    post: send('post'),
    put: send('put'),
    patch: (path, operations) => send('patch')(path, operations, 'application/json-patch+json'),
    bytes: (path) =>
      http('get', path)
        .buffer()
        .parse((response, done) => {
          // Only these events give the body unpacked.
          const chunks = [];
          response.on('data', (chunk) => chunks.push(chunk));
          response.on('end', () => done(null, Buffer.concat(chunks)));
        }),
    json: (method, path, body = '') => send(method)(path, body, 'application/json'),
    read: async (path) => (await api.get(path).expect(200)).body,
    submit: (...entries) => api.post('/fhir', transaction(entries)),

    /** Submits entries that must be accepted, and gives a reference to each one's record. */
    async accepted(...entries) {
      const response = await api.submit(...entries);
      expect(response.status, response.text).toBe(200);
      return referencesIn(response.body);
    },

    async newPatient(fields) {
      const resource = patient(fields);
      const { body } = await api.post('Patient', resource).expect(201);
      return { reference: `Patient/${body.id}`, identifier: resource.identifier[0] };
    },

    /** The references that a search finds, on its first page. */
    async find(query) {
      const { entry = [] } = await api.read(query);
      return entry.map(({ resource }) => `${resource.resourceType}/${resource.id}`);
    },

    statuses: (...references) =>
      Promise.all(references.map(async (reference) => (await api.read(reference)).status)),
    setStatus: (reference, value) =>
      api.patch(reference, [{ op: 'replace', path: '/status', value }]),
    deliveries: async (query) =>
      (await api.read(`/api/deliveries?${new URLSearchParams(query)}`)).items,

    states: async (query) => (await api.deliveries(query)).map(({ state }) => state),

    /** Subscribes a new receiver, which lasts as long as the test. */
    async subscribe({ respond, headers, events = ['document-set.*'], ...filters }) {
      const receiver = await receiverFor(respond);
      const channel = { type: 'webhook', url: receiver.url, headers };
      const { body } = await api
        .post('/api/subscriptions', { events, ...filters, channel }, 'application/json')
        .expect(201);
      return {
        ...receiver,
        ...body,
        types: () => receiver.received.map(({ event }) => event.type),
      };
    },
  };
  return api;
}

/** A webhook receiver that lasts as long as the test. */
export async function receiverFor(respond) {
  const receiver = await startReceiver(respond);
  onTestFinished(() => receiver.stop());
  return receiver;
}

/** Answers with each of these statuses in turn, and then with the last for ever. */
export const answering =
  (...statuses) =>
  (response) =>
    response.writeHead(statuses.length > 1 ? statuses.shift() : statuses[0]).end();

/** Refuses, and asks to be left alone for longer than any test lasts. */
export const busy = (response) => response.writeHead(503, { 'retry-after': '3600' }).end();

export function referencesIn({ entry }) {
  return entry.map(({ response }) => response.location.replace(/\/_history.*/, ''));
}

export function idOf(reference) {
  return reference.split('/').at(-1);
}

/** A refusal's problems, each as its IHE code (or else FHIR's) and its place. */
export function problemsIn(response, status = 400) {
  expect(response.status, response.text).toBe(status);
  expect(response.body.resourceType).toBe('OperationOutcome');
  return response.body.issue.map(({ code, details, expression }) => [
    details.coding?.[0].code ?? code,
    expression?.[0],
  ]);
}
