import { get } from 'node:http';
import { once } from 'node:events';
import { expect, onTestFinished } from 'vitest';

/** Reads `/api/events` as it is on the wire, while the test lasts. */
export async function openStream(url, query, lastEventId, token) {
  const headers = {
    ...(lastEventId && { 'Last-Event-ID': lastEventId }),
    ...(token && { authorization: `Bearer ${token}` }),
  };
  const request = get(`${url}/api/events?${new URLSearchParams(query)}`, { headers });
  const close = () => void request.destroy();
  onTestFinished(close);
  const [response] = await once(request, 'response');
  expect([response.statusCode, response.headers['content-type']]).toEqual([
    200,
    'text/event-stream; charset=utf-8',
  ]);

  const stream = { response, close, events: [], heartbeats: 0, lastId: undefined };
  let rest = '';
  response
    .on('error', () => undefined)
    .setEncoding('utf8')
    .on('data', (chunk) => {
      const blocks = (rest + chunk).split('\n\n');
      rest = blocks.pop();
      for (const block of blocks) {
        const field = (name) => new RegExp(`^${name}: (.*)$`, 'm').exec(block)?.[1];
        stream.lastId = field('id');
        if (field('') === 'heartbeat') stream.heartbeats++;
        if (field('data')) stream.events.push(JSON.parse(field('data')));
      }
    });
  await expect.poll(() => stream.lastId).toBeDefined();
  return Object.assign(stream, {
    types: () => stream.events.map(({ type }) => type),
    ids: () => stream.events.map(({ id }) => id),
  });
}
