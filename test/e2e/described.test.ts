import specs from '@asyncapi/specs';
import { Validator } from '@seriousme/openapi-schema-validator';
import Ajv from 'ajv';
import addFormats from 'ajv-formats';
import { beforeAll, expect, it } from 'vitest';
import { answering, idOf } from '../support/client.js';
import { set, someRecipient, urn } from '../support/fixtures.js';
import { tail } from '../support/inspect.js';
import { routeTable } from '../support/routes.js';
import { onBothSetups } from '../support/setups.js';

function faultsOf(value, schema, { components } = {}) {
  const ajv = addFormats(new Ajv({ strict: false, logger: false, validateSchema: false }));
  return ajv.validate({ ...schema, components }, value) ? [] : ajv.errors;
}

onBothSetups('The descriptions', (api, deployment) => {
  let openApi, asyncApi, operations;
  beforeAll(async () => {
    [openApi, asyncApi] = await Promise.all(
      ['/api/openapi.json', '/api/asyncapi.json'].map(api.read),
    );
    operations = new Map(
      Object.entries(openApi.paths).flatMap(([path, item]) =>
        Object.entries(item).map(([method, operation]) => [
          `${method.toUpperCase()} ${path}`,
          operation,
        ]),
      ),
    );
  });

  it('are valid OpenAPI 3.1 and AsyncAPI 3.0', async () => {
    expect(await new Validator().validate(structuredClone(openApi))).toEqual({ valid: true });
    const schema = structuredClone(specs.schemasWithoutId['3.0.0']);
    expect(faultsOf(asyncApi, schema)).toEqual([]);
    expect(faultsOf({ ...asyncApi, channels: [] }, schema)).not.toEqual([]);
  });

  it('have exactly the routes under /api', () => {
    const declared = routeTable()
      .map(({ method, path }) => `${method} ${path}`)
      .filter((route) => route.includes(' /api'));
    expect([...operations.keys()].sort()).toEqual(declared.sort());
  });

  it.each(['/api/subscriptions', '/api/deliveries', '/api/events'])(
    'have exactly the parameters that %s says it takes',
    async (path) => {
      const { body } = await api.get(`${path}?unheard-of=1`).expect(400);
      const described = operations
        .get(`GET ${path}`)
        .parameters.filter((item) => item.in === 'query');
      expect(described.map(({ name }) => name).sort()).toEqual(
        /each of (.*) at most/.exec(body.detail)[1].split(', ').sort(),
      );
    },
  );

  it('fit what each route takes and gives, and what a webhook is sent', async () => {
    const tried = new Set(['GET /api/events']);
    // A response may have no property that its schema lacks.
    const exact = JSON.parse(JSON.stringify(openApi), (_key, value) =>
      value?.required?.length ? { ...value, additionalProperties: false } : value,
    );
    const call = async (route, id, body) => {
      tried.add(route);
      const [method, path] = route.split(' ');
      const { requestBody, responses } = operations.get(route);
      if (body)
        expect(faultsOf(body, requestBody.content['application/json'].schema, exact)).toEqual([]);
      const response = await api.json(method.toLowerCase(), path.replace('{id}', id), body);
      const { content } = responses[response.status >= 400 ? 'default' : response.status];
      if (content)
        expect(faultsOf(response.body, content[response.type].schema, exact), route).toEqual([]);
      return response.body;
    };

    const recipient = someRecipient();
    const receiver = await api.subscribe({
      recipient,
      respond: answering(500, 500, 500, 500, 204),
    });
    const { headers } = await api
      .submit(...set(await api.newPatient(), { to: recipient }))
      .set('Prefer', 'respond-async');
    await expect.poll(() => api.states({ recipient })).toEqual(['failed']);
    const [{ id: delivery }] = await api.deliveries({ recipient });
    const { requestBody, parameters } = openApi.webhooks.event.post;
    const [{ event, headers: sent }] = receiver.received;
    expect(
      faultsOf(event, requestBody.content[sent['content-type'].split(';')[0]].schema, exact),
    ).toEqual([]);
    expect(parameters.filter(({ name }) => !sent[name.toLowerCase()])).toEqual([]);

    const channel = { type: 'webhook', url: receiver.url, headers: { 'X-Key': 'a' } };
    const { id } = await call('POST /api/subscriptions', '', {
      events: ['*'],
      source: urn(),
      channel,
    });
    await call('PUT /api/subscriptions/{id}', id, await call('GET /api/subscriptions/{id}', id));
    await call('PATCH /api/subscriptions/{id}', id, { status: 'paused' });
    await call('POST /api/subscriptions/{id}/rotate-secret', id, { overlapSeconds: 1 });
    await call('POST /api/subscriptions/{id}/retry', id);
    await call('DELETE /api/subscriptions/{id}', id);
    expect(await call('GET /api/subscriptions/{id}', id)).toMatchObject({ status: 404 });
    expect(await call('POST /api/deliveries/{id}/retry', delivery)).toMatchObject({
      state: 'pending',
    });
    await call('POST /api/deliveries/{id}/acknowledge', delivery);
    await call('GET /api/deliveries/{id}', delivery);
    await call('GET /api/submissions/{id}', idOf(headers['content-location']));
    for (const name of ['subscriptions', 'deliveries', 'openapi.json', 'asyncapi.json'])
      await call(`GET /api/${name}`);
    expect([...tried].sort()).toEqual([...operations.keys()].sort());
  });

  it.skipIf(!deployment?.namespace)('fit what is on the public topics', async () => {
    const [reference] = await api.accepted(...set(await api.newPatient(), { to: someRecipient() }));
    for (const [topic, { address, messages }] of Object.entries(asyncApi.channels)) {
      expect(address).toBe(`${deployment.namespace}.${topic}`);
      const all = await tail(deployment, topic);
      const ours = () => all.find(({ value }) => value.includes(idOf(reference)));
      await expect.poll(ours).toBeDefined();
      const headers = Object.fromEntries(
        Object.entries(ours().headers).map(([name, value]) => [name, String(value)]),
      );
      expect(faultsOf(JSON.parse(ours().value), messages.event.payload, asyncApi)).toEqual([]);
      expect(faultsOf(headers, messages.event.headers)).toEqual([]);
    }
  });
});
