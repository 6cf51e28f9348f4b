import { once } from 'node:events';
import { EventSource } from 'eventsource';
import { beforeEach, expect, it, onTestFinished } from 'vitest';
import { idOf } from '../support/client.js';
import { set, someRecipient, urn } from '../support/fixtures.js';
import { onBothSetups } from '../support/setups.js';
import { openStream } from '../support/stream.js';

onBothSetups('The event stream', (api, { ports }) => {
  let subject, source;
  beforeEach(async () => {
    subject = await api.newPatient();
    source = urn();
  });
  const send = async (fields) => (await api.accepted(...set(subject, { source, ...fields })))[0];
  /** Each instance of the notification service, which come last. */
  const instances = ports?.slice(-2).map((port) => `http://127.0.0.1:${port}`);

  it('gives an EventSource the very event that a webhook is sent', async () => {
    const events = new EventSource(`${api.url}/api/events?source=${source}`);
    onTestFinished(() => events.close());
    await once(events, 'open');
    const arrival = once(events, 'document-set.registered');
    const watcher = await api.subscribe({ source });
    await send();

    const [{ data, lastEventId }] = await arrival;
    const { event } = await watcher.next('document-set.registered');
    expect([JSON.parse(data), lastEventId]).toEqual([event, event.id]);
  });

  it('takes the filters of a subscription', async () => {
    const [recipient, other] = [someRecipient(), someRecipient()];
    const { system, value } = subject.identifier;
    const [byPatient, byRecipient] = await Promise.all([
      openStream(api.url, {
        patient: `${system}|${value}`,
        events: 'document.*,document-set.superseded',
      }),
      openStream(api.url, { recipient, events: 'delivery.*' }),
    ]);
    await api.accepted(...set(await api.newPatient(), { to: other }));
    const reference = await send({ to: [other, recipient] });
    await api.setStatus(reference, 'superseded').expect(200);

    await expect.poll(byPatient.types).toEqual(['document.registered', 'document-set.superseded']);
    const waiting = { type: 'delivery.waiting', data: { manifest: idOf(reference), recipient } };
    await expect.poll(() => byRecipient.events).toMatchObject([waiting, waiting]);
  });

  it('has one order on every instance, and resumes on any after any event', async () => {
    const query = { source, events: 'document-set.*' };
    const streams = await Promise.all(instances.map((url) => openStream(url, query)));
    await Promise.all(
      Array.from({ length: 12 }, async () =>
        api.accepted(...set(await api.newPatient(), { source })),
      ),
    );
    for (const stream of streams) await expect.poll(stream.ids).toHaveLength(12);
    const ids = streams[0].ids();
    expect(streams.at(-1).ids()).toEqual(ids);

    for (const [i, id] of ids.slice(0, -1).entries()) {
      const resumed = await openStream(instances[i % instances.length], query, id);
      await expect.poll(resumed.ids).toEqual(ids.slice(i + 1));
    }
  });

  it('has a place to resume from before any event has come, which heartbeats move on', async () => {
    const stream = await openStream(api.url, { source });
    const start = stream.lastId;
    await send({ source: urn() });
    await expect.poll(() => stream.heartbeats > 1 && stream.lastId !== start).toBe(true);
    stream.close();

    await send();
    for (const resumed of [
      await openStream(api.url, { source }, stream.lastId),
      await openStream(api.url, { source, after: '0' }),
    ])
      await expect.poll(resumed.types).toEqual(['document-set.registered', 'document.registered']);
  });

  it('gives a reader that has stalled every event, and holds up no other meanwhile', async () => {
    const [stalled, lively] = [
      await openStream(api.url, { source }),
      await openStream(api.url, { source }),
    ];
    stalled.response.pause();
    await send({ documents: Array(400).fill({}) });
    await expect.poll(lively.ids).toHaveLength(401);
    stalled.response.resume();
    await expect.poll(stalled.ids).toEqual(lively.ids());
  });

  it('says so when it cannot resume, rather than skip', async () => {
    const { body } = await api.get('/api/events').set('Last-Event-ID', 'unheard-of').expect(410);
    expect(body.detail).toContain('CARTULARY_EVENT_RETENTION');
  });

  it.each(['events=document.created', 'events=', 'patient=', 'patient=Ann', 'patent=Patient/1'])(
    'refuses %s',
    async (query) => {
      await api
        .get(`/api/events?${query}`)
        .expect(400)
        .expect('Content-Type', /problem\+json/);
    },
  );
});
