import { expect, it } from 'vitest';
import { idOf } from '../support/client.js';
import { set, someRecipient } from '../support/fixtures.js';
import { routeTable } from '../support/routes.js';
import { queryEnvelope, retrieveEnvelope, SOAP } from '../support/xds/client.js';

const nameOf = ({ method, path }) => `${method} ${path}`;

export function routes(site) {
  const table = routeTable();
  const closed = table.filter(({ permission }) => !permission?.isOpen);

  function send(api, { method, path }, values = {}) {
    const known = {
      type: 'DocumentReference',
      id: 'x',
      version: '1',
      operation: '$generate-metadata',
      ...values,
    };
    const url = path.replace(/\{(\w+)\}/g, (_, name) => known[name]);
    return api.http(method === 'ALL' ? 'get' : method.toLowerCase(), url);
  }

  it('all declare a permission, and only these are open', () => {
    expect(table.length).toBeGreaterThan(60);
    expect(table.filter(({ permission }) => !permission).map(nameOf)).toEqual([]);
    expect(
      table
        .filter((route) => !closed.includes(route))
        .map(nameOf)
        .sort(),
    ).toEqual([
      'GET /',
      'GET /assets/*',
      'GET /fhir/.well-known/smart-configuration',
      'GET /fhir/metadata',
      'GET /health/live',
      'GET /health/ready',
    ]);
  });

  it('each answer 401 without a token, unless they are open', async () => {
    const page = await site.anonymous.get('/').accept('text/html');
    const [asset] = /\/assets\/[^"]+/.exec(page.text);
    for (const route of table) {
      const path = route.path.replace('/assets/*', asset);
      const { status } = await send(site.anonymous, { ...route, path });
      expect(status, nameOf(route)).toBe(closed.includes(route) ? 401 : 200);
    }
    for (const path of ['/fhir/stu3/Patient', '/fhir/dstu2/Binary/x', '/fhir/Patient/'])
      await site.anonymous.http('head', path).expect(401);
  });

  it('each answer 403 to a token with no scope, unless they have no patient data', async () => {
    const api = await site.as('openid');
    const free =
      /^\/(metrics|xds|api\/\w+\.json|fhir\/(\$versions|Basic|StructureDefinition|ValueSet|CodeSystem|ImplementationGuide))/;
    for (const route of closed.filter(({ permission }) => permission.scopedAs))
      expect((await send(api, route)).status, nameOf(route)).toBe(403);
    for (const route of closed.filter(({ permission }) => !permission.interaction))
      expect(route.path).toMatch(free);

    // The rest are judged by their handlers, and so need something to be about.
    const { reference } = await site.system.newPatient();
    const queued = await site.system
      .submit(...set({ reference }, { to: someRecipient() }))
      .set('Prefer', 'respond-async');
    await expect.poll(() => site.system.deliveries({ patient: reference })).toHaveLength(1);
    const [{ id }] = await site.system.deliveries({ patient: reference });
    const dryRun = (path) =>
      api.post(`${path}/$validate?mode=update`, { resourceType: 'Patient', id: 'x' });
    const soap = (actor, body) => api.post(`/xds/${actor}`, body, SOAP);
    const requests = {
      'POST /fhir': () => api.submit(...set({ reference })),
      'POST /fhir/{type}/{operation}': () => dryRun('Patient'),
      'POST /fhir/{type}/{id}/{operation}': () => dryRun('Patient/x'),
      'GET /api/submissions/{id}': (route) =>
        send(api, route, { id: idOf(queued.headers['content-location']) }),
      'POST /xds/registry': () =>
        soap('registry', queryEnvelope('GetAssociations', { $uuid: ['x'] })),
      'POST /xds/repository': () =>
        soap('repository', retrieveEnvelope([{ repository: '1.2', uniqueId: '1.2' }])),
      'POST /api/deliveries/{id}/acknowledge': (route) => send(api, route, { id }),
      'POST /api/deliveries/{id}/retry': (route) => send(api, route, { id }),
    };
    for (const route of closed.filter(
      ({ permission }) => permission.interaction && !permission.scopedAs,
    ))
      expect((await requests[nameOf(route)](route)).status, nameOf(route)).toBe(403);
  });

  it('keep the metrics from a patient’s token', async () => {
    await site.system.get('/metrics').expect(200);
    await (await site.as('patient/*.*', { patient: 'x' })).get('/metrics').expect(403);
  });
}
