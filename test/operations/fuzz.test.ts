import { request } from 'undici';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { Refusal } from '#documents';
import { startReceiver } from '../../tools/receiver.js';
import { clientFor } from '../support/client.js';
import { HELLO, patient, set } from '../support/fixtures.js';
import { fuzz, HANG_MS } from '../support/fuzz.js';
import { logOf } from '../support/inspect.js';
import * as samples from '../support/samples.js';
import { onOwnSetups } from '../support/setups.js';
import { brokenCall } from '../support/xds/broken.js';

const CASES = 100;

const baseOf = (release) => (release === 'r4' ? '/fhir' : `/fhir/${release}`);
const inUrl = (text) => text.toWellFormed().replace(/[^!-~]|#/gu, encodeURIComponent);
const typed = (type) => ({ 'content-type': type });

// A broken subscription may match other tests' events, so this has servers of its own.
onOwnSetups('Broken requests', (start) => {
  let deployment, api, receiver, subject;
  beforeAll(async () => {
    receiver = await startReceiver();
    deployment = await start({ settings: { WEBHOOK_ALLOW: '127.0.0.1' } });
    api = clientFor(deployment.url);
    subject = await api.newPatient();
    await api.accepted(...set(subject, { to: 'Practitioner/1' }));
  });
  afterAll(() => Promise.all([deployment?.stop(), receiver?.stop()]));

  async function send({ method = 'POST', path, headers, body }) {
    const signal = AbortSignal.timeout(HANG_MS);
    const response = await request(api.url, { method, path, headers, body, signal });
    const [status, text] = [response.statusCode, await response.body.text()];
    if (status >= 500) throw new Error(`${method} was answered ${status}`, { cause: text });
    if (status < 400) return response;
    expect(response.headers['content-type']).toMatch(/fhir|problem\+json|soap\+xml/);
    throw new Refusal([]);
  }

  describe('get no 5xx and no silence:', { timeout: 0 }, () => {
    it('submissions, in every release and format', () =>
      fuzz(
        CASES,
        (mutator) => {
          const { release, format, text } = samples.broken(mutator, samples.submissions(subject));
          const path = baseOf(release) + mutator.pick(['', '', '', '/Bundle/$validate']);
          return { path, headers: typed(`application/fhir+${format}`), body: text };
        },
        send,
      ));

    it('XDS.b’s submissions, queries and retrievals', () => fuzz(CASES, brokenCall, send));

    it('searches and their cursors', () =>
      fuzz(
        CASES,
        (mutator) => {
          const { type, release, query } = samples.brokenSearch(mutator);
          const path = `${baseOf(release)}/${type}`;
          if (mutator.below(2) > 0) return { method: 'GET', path: `${path}?${inUrl(query)}` };
          const headers = typed('application/x-www-form-urlencoded');
          return { path: `${path}/_search`, headers, body: query };
        },
        send,
      ));

    it('patches', () =>
      fuzz(CASES, samples.brokenPatch, async ({ format, text }) => {
        const { reference } = await api.newPatient({ ...samples.PATIENT, ...patient() });
        const type = format === 'json' ? 'application/json-patch+json' : 'application/fhir+json';
        await send({
          method: 'PATCH',
          path: `/fhir/${reference}`,
          headers: typed(type),
          body: text,
        });
      }));

    it('CDA and FHIR documents', () =>
      fuzz(CASES, samples.brokenDocument, (binary) =>
        send({
          path: '/fhir/DocumentReference/$generate-metadata',
          headers: typed('application/fhir+json'),
          body: JSON.stringify(binary),
        }),
      ));

    it('headers and paths', async () => {
      const { id } = (await api.post('Binary', HELLO, 'text/plain').expect(201)).body;
      const reads = [
        `/fhir/Binary/${id}/_history/1`,
        `/fhir/${subject.reference}/_history?_count=2&_since=2020-01-01T00:00:00Z&_cursor=1`,
        '/fhir/stu3/metadata?_format=xml',
        '/fhir/Subscription?status=active&_count=1&_cursor=WyJhIl0',
        '/api/deliveries?recipient=Practitioner/1&state=waiting&limit=1&cursor=WyJhIl0',
        '/api/subscriptions?limit=1',
        '/api/submissions/1',
      ];
      await fuzz(
        2 * CASES,
        (mutator) => {
          const [headers, read] = [samples.brokenHeaders(mutator), mutator.pick(reads)];
          const body = JSON.stringify(patient());
          const write = { headers: { ...typed('application/fhir+json'), ...headers }, body };
          return mutator.pick([
            { method: 'GET', path: read, headers },
            { method: 'GET', path: reads[0], headers },
            { method: 'GET', path: `/${inUrl(mutator.text(read.slice(1), 200))}` },
            { path: mutator.pick(['/fhir/Patient', '/fhir/Binary']), ...write },
          ]);
        },
        send,
      );
    });

    it('subscriptions, of FHIR and of /api', () => {
      const own = {
        events: ['document-set.*', 'delivery.failed'],
        recipient: 'Practitioner/1',
        patient: 'urn:x|1',
        status: 'active',
        channel: { type: 'webhook', headers: { 'X-Key': 'a' } },
      };
      return fuzz(
        2 * CASES,
        (mutator) =>
          mutator.below(2) > 0
            ? ['/fhir/Subscription', 'endpoint', samples.brokenSubscription(mutator)]
            : ['/api/subscriptions', 'url', mutator.json(own)],
        async ([path, address, text]) => {
          // The address is never broken, so nothing but the receiver is ever called.
          const subscription = JSON.parse(text);
          if (subscription?.channel instanceof Object) subscription.channel[address] = receiver.url;
          const body = JSON.stringify(subscription);
          const { headers } = await send({ path, headers: typed('application/json'), body });
          await api.http('delete', headers.location.replace(/\/_history.*/, ''));
        },
      );
    });
  });

  it('have made no service fail out of sight', () => {
    expect(logOf(deployment).filter((line) => line.includes('"level":"error"'))).toEqual([]);
  });
});
