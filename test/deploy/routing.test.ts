import { randomUUID } from 'node:crypto';
import { describe, expect, inject, it } from 'vitest';
import { SERVICES, serviceFor } from '../../tools/deployment/gateway.js';
import { clientFor } from '../support/client.js';
import { logOf } from '../support/inspect.js';
import { routeTable } from '../support/routes.js';

const cluster = inject('cluster');

const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'];

/** Where a pattern could go wrong. */
const EDGES = [
  ...['/', '/assets/app.js', '/nowhere', '/xds/repository', '/xds/registry', '/xds/repositoryx'],
  ...['/fhir/', '/fhirx', '/api/eventsx', '/api/submissions/x', '/fhir/Binaryx', '/fhir/Basics'],
  ...['/fhir/r4', '/fhir/r4/Binary', '/fhir/r4b/Basic', '/fhir/stu3/Binary/x', '/fhir/r5/Binary'],
  ...['/fhir/dstu2/Subscription', '/fhir/r4bx/Binary', '/fhir/stu3/List/_search'],
  ...['/fhir/Subscription/$validate', '/fhir/Basic/x/%24validate', '/fhir/Basic/$validate/'],
  ...['/fhir/List/_search/', '/fhir/List?x=/_search', '/fhir/List/_search?x=y'],
  ...['/fhir/Subscription?x=/$validate', '/fhir/Patient/metrics', '/fhir//Binary'],
];

it.each([
  ['POST', '/xds/repository', 'repository'],
  ['POST', '/xds/registry', 'registry'],
  ['GET', '/assets/app.js', 'registry'],
  ['POST', '/fhir/stu3/List/_search/', 'registry'],
  ['POST', '/fhir/Subscription/$validate', 'repository'],
])('%s %s is for the %s', (method, path, service) => {
  expect(serviceFor(method, path)).toBe(service);
});

describe.skipIf(!cluster || !inject('nginx'))('nginx before the shared cluster', () => {
  it('sends each request to the service that `serviceFor` names', async () => {
    const declared = routeTable()
      .filter(({ path }) => path !== '/metrics')
      .map(({ method, path }) => [
        method === 'ALL' ? 'POST' : method,
        path.replace('{type}', 'Patient').replace(/\{\w+\}|\*\w*/g, 'x'),
      ]);
    const requests = [...declared, ...EDGES.flatMap((url) => METHODS.map((verb) => [verb, url]))];

    const sent = new Map();
    for (const [method, url] of requests) {
      const id = randomUUID();
      // A service refuses a foreign page's request before it does anything else.
      const headers = { origin: 'https://elsewhere.example', 'x-correlation-id': id };
      const response = await fetch(`${cluster.url}${url}`, { method, headers });
      await response.arrayBuffer();
      expect(response.status, `${method} ${url}`).toBe(403);
      sent.set(id, `${method} ${url}`);
    }

    const serviceAt = (address) => {
      const index = cluster.ports.indexOf(Number(address.split(':').at(-1)));
      return SERVICES[Math.floor((index * SERVICES.length) / cluster.ports.length)];
    };
    const routed = () =>
      logOf(cluster)
        .filter((line) => line.includes('"service":"gateway"'))
        .map((line) => JSON.parse(line))
        .filter(({ correlationId }) => sent.has(correlationId))
        .map(({ correlationId, upstream }) => `${sent.get(correlationId)} ${serviceAt(upstream)}`);
    await expect
      .poll(routed)
      .toEqual(
        requests.map(([verb, url]) => `${verb} ${url} ${serviceFor(verb, url.split('?')[0])}`),
      );
  });

  it.each(['/metrics', '/metrics/', '/%6detrics', '/metrics?x', '/exchange/metrics'])(
    'keeps %s to itself',
    async (path) => {
      const { body, headers } = await clientFor(cluster.url).get(path).expect(404);
      expect(body).toMatchObject({ status: 404 });
      expect(headers['x-correlation-id']).toBeUndefined();
    },
  );

  it('leaves a long URL to the services, up to their limit and past it', async () => {
    const search = (count) =>
      clientFor(cluster.url).get(`Patient?identifier=${Array(count).fill('x'.repeat(99)).join()}`);
    await search(120).expect(200);
    await search(200).expect(431, /16384 bytes/);
    const { body } = await search(400).expect(431);
    expect(body.issue).toMatchObject([{ code: 'too-long' }]);
  });
});
