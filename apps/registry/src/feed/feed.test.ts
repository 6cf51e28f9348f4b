import 'reflect-metadata';
import { expect, it } from 'vitest';
import { Unavailable } from '#documents';
import { Policy } from '#fhir';
import { Clock, createLogger, loadSettings } from '#platform';
import { Feed } from './feed.js';

const message = (event) => `MSH|^~\\&|||||||ADT^${event}|1|P|2.5\rPID|||private`;

/** A feed whose database fails with `error`. */
function feedWith(error, variables = {}) {
  const [audited, logged] = [[], []];
  const store = { get: () => Promise.reject(error) };
  const trail = { assertKeepingUp() {}, note: ({ result }) => audited.push(result) };
  const settings = loadSettings({ CARTULARY_PATIENT_AUTHORITY_OID: '2.999.8', ...variables });
  const log = createLogger('info', { write: (line) => logged.push(line) });
  const metrics = { counter: () => ({ inc() {} }) };
  const feed = new Feed(store, {}, trail, settings, new Policy(), new Clock(), log, metrics);
  const send = (event, address = '10.0.0.1') =>
    feed.answer({ bytes: message(event), isCut: false }, { address });
  return { send, audited, logged };
}

it.each([
  [new Unavailable('database'), 'The database is not available.'],
  [new TypeError('private'), 'The server has failed'],
])('has the sender try again after %s', async (error, words) => {
  const { send, audited, logged } = feedWith(error);
  const ack = await send('A04');
  expect(ack).toContain('MSA|AR|1\r');
  expect(ack).toContain(words);
  expect(audited).toEqual(['failed']);
  expect(ack + logged.join()).not.toContain('private');
});

it('holds each sender to the rate, and audits only its first excess', async () => {
  const { send, audited } = feedWith(undefined, { CARTULARY_RATE_LIMIT: '1/h' });
  const acks = [await send('A08'), await send('A08'), await send('A08'), await send('A08', '::1')];
  expect(acks.map((ack) => /MSA\|(..)/.exec(ack)[1])).toEqual(['AA', 'AR', 'AR', 'AA']);
  expect(audited).toEqual(['done', 'denied', 'done']);
});
