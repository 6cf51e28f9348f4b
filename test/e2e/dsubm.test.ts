import { randomUUID } from 'node:crypto';
import { beforeEach, describe, expect, it } from 'vitest';
import { answering, idOf, problemsIn } from '../support/client.js';
import { document, entry, set, someRecipient, token } from '../support/fixtures.js';
import { concept, MHD } from '../support/mhd.js';
import { onBothSetups } from '../support/setups.js';
import {
  backport,
  byTopic,
  DSUBM,
  notification,
  subscribed,
  topic,
} from '../support/subscriptions.js';

const DOCUMENTS = 'DocumentReference-PatientDependent';

onBothSetups('DSUBm', (api) => {
  let subject, own;
  beforeEach(async () => {
    subject = await api.newPatient();
    own = `DocumentReference?patient=${subject.reference}`;
  });
  const store = async (fields, about = subject) =>
    (await api.accepted(entry(document(about, fields))))[0];
  const active = async (resource, respond) => {
    const hook = await subscribed(api, resource, respond);
    await expect.poll(hook.status).toBe('active');
    return hook;
  };
  const numbers = (events) => events.map(({ number }) => number);

  describe('ITI-110', () => {
    it('activates a subscription by a handshake, and keeps what happens meanwhile', async () => {
      const held = [];
      const hook = await subscribed(api, byTopic(DOCUMENTS, own), (response) =>
        held.push(response) > 1 ? response.end() : undefined,
      );
      expect(hook.created.body.status).toBe('requested');
      await expect.poll(hook.told).toMatchObject([
        {
          type: 'handshake',
          status: 'requested',
          count: 0,
          topic: topic(DOCUMENTS),
          subscription: `${api.url}/fhir/${hook.path}`,
          entries: [],
        },
      ]);
      const focus = await store();
      await expect.poll(() => api.states({ subscription: hook.id })).toEqual(['pending']);
      expect([await hook.status(), hook.received.length]).toEqual(['requested', 1]);

      held[0].end();
      await expect.poll(hook.events).toEqual([{ number: 1, focus }]);
      expect(hook.told()[1]).toMatchObject({ status: 'active', count: 1 });
    });

    it('is in error after a failed handshake, until it is requested again', async () => {
      const hook = await subscribed(api, byTopic(DOCUMENTS, own), answering(500, 200));
      await expect
        .poll(hook.read)
        .toMatchObject({ status: 'error', error: expect.stringContaining('handshake') });
      await store();
      expect((await hook.update({ status: 'requested' })).body).toMatchObject({
        status: 'requested',
      });
      await expect.poll(hook.status).toBe('active');
      const focus = await store();
      await expect.poll(hook.events).toEqual([{ number: 1, focus }]);
    });

    it('says farewell when turned off, and numbers on when requested again', async () => {
      const hook = await active(byTopic(DOCUMENTS, own));
      await store();
      await expect.poll(hook.events).toHaveLength(1);
      expect(problemsIn(await hook.update({ status: 'requested' }))).toEqual([
        ['value', 'Subscription.status'],
      ]);
      expect((await hook.update({ status: 'off' })).body.status).toBe('off');
      await expect
        .poll(() => hook.told()[2])
        .toMatchObject({ type: 'event-notification', status: 'off', events: [] });

      await store();
      const widened = { status: 'requested', _criteria: byTopic(DOCUMENTS, 'patient=1')._criteria };
      expect(problemsIn(await hook.update(widened))).toEqual([['value', 'Subscription.criteria']]);
      await hook.update({ status: 'requested' });
      const focus = await store();
      await expect.poll(() => hook.events().slice(1)).toEqual([{ number: 2, focus }]);
      expect(hook.told('handshake')).toHaveLength(2);
    });

    it('turns itself off at its end, and sends heartbeats until then', async () => {
      const end = new Date(Date.now() + 6000).toISOString();
      const extension = [backport('heartbeat-period', { valueUnsignedInt: 1 })];
      const hook = await active(byTopic(DOCUMENTS, own, { extension }, { end }));
      await store();
      await expect.poll(() => hook.told().at(-1).status).toBe('off');
      expect(await hook.status()).toBe('off');
      expect(hook.told('heartbeat').at(-1)).toMatchObject({
        status: 'active',
        count: 1,
        events: [],
      });
      expect(hook.told('heartbeat').length).toBeLessThan(7);
      expect(problemsIn(await hook.update({ status: 'requested' }))).toEqual([
        ['value', 'Subscription.end'],
      ]);
    });

    it('sends what happened before its end, with no heartbeat running ahead of that', async () => {
      const end = new Date(Date.now() + 5000).toISOString();
      const extension = [backport('heartbeat-period', { valueUnsignedInt: 1 })];
      const slowly = (response) => setTimeout(() => response.end(), 1200);
      const hook = await subscribed(api, byTopic(DOCUMENTS, own, { extension }, { end }), slowly);
      await api.accepted(...set(subject, { documents: Array(5).fill({}) }));
      await expect.poll(() => hook.told().at(-1)?.status).toBe('off');
      expect(numbers(hook.events())).toEqual([1, 2, 3, 4, 5]);
      const counts = hook
        .told()
        .slice(1)
        .map(({ count }) => count);
      expect(counts).toEqual(counts.toSorted());
    });

    it('is off at its end, though it never had a handshake', async () => {
      const end = new Date(Date.now() + 2000).toISOString();
      const hook = await subscribed(api, byTopic(DOCUMENTS, own, {}, { end }), answering(500));
      await expect.poll(hook.status).toBe('off');
      expect(hook.told()).toMatchObject([{ type: 'handshake' }]);
    });

    it('does not create by update', async () => {
      const resource = byTopic(DOCUMENTS, own, { endpoint: 'http://127.0.0.1:1/' }, { id: 'new' });
      await api.put('Subscription/new', resource).expect(404);
    });

    it.each([
      ['criteria', 'no topic', ['Basic-Folder-Subscription', 'List?patient=1']],
      ['criteria', 'no topic', [`${DOCUMENTS}|9`, 'patient=1']],
      ['criteria', 'for one patient', [DOCUMENTS, undefined]],
      ['criteria', 'for one patient', [DOCUMENTS, 'DocumentReference?patient=1,2']],
      ['criteria', 'for one patient', [DOCUMENTS, 'DocumentReference?patient:missing=false']],
      ['criteria', 'for one patient', [DOCUMENTS, 'DocumentReference?patient.identifier=urn:s|']],
      ['criteria', 'not an id', [DOCUMENTS, 'DocumentReference?patient=Ann Lee']],
      ['criteria', 'no filter "date"', [DOCUMENTS, 'DocumentReference?patient=1&date=2024']],
      ['criteria', 'no filter "List?patient"', [DOCUMENTS, 'List?patient=1']],
      ['criteria', 'no filter "patient"', ['DocumentReference-MultiPatient', 'patient=1']],
      ['criteria', 'only be submissionset', ['SubmissionSet-MultiPatient', 'List?code=folder']],
      [
        'criteria',
        'Each extension',
        [
          'SubmissionSet-MultiPatient',
          undefined,
          {},
          { _criteria: { extension: [backport('filter', { valueString: 'sourceId=1' })] } },
        ],
      ],
      ['channel.payload', 'id-only', [DOCUMENTS, 'patient=1', { content: 'everything' }]],
      ['channel.payload', 'fhir+json', [DOCUMENTS, 'patient=1', { payload: 'text/plain' }]],
      ['channel.type', 'rest-hook', [DOCUMENTS, 'patient=1', { type: 'sms' }]],
      [
        'channel.extension',
        'from 1',
        [
          DOCUMENTS,
          'patient=1',
          { extension: [backport('heartbeat-period', { valueUnsignedInt: 0 })] },
        ],
      ],
    ])('refuses a bad %s: %s (%#)', async (element, reason, [name, filter, channel, fields]) => {
      const response = await api.post(
        'Subscription',
        byTopic(name, filter, { endpoint: 'http://127.0.0.1:1/', ...channel }, fields),
      );
      expect(problemsIn(response)).toEqual([[expect.any(String), `Subscription.${element}`]]);
      expect(response.body.issue[0].diagnostics).toContain(reason);
    });
  });

  describe('ITI-112', () => {
    it('sends as much of a document as each subscriber asks for', async () => {
      const [empty, idOnly, full] = await Promise.all(
        ['empty', 'id-only', 'full-resource'].map((content) =>
          active(byTopic(DOCUMENTS, own, { content })),
        ),
      );
      const focus = await store();
      const resource = await api.read(focus);
      await api.setStatus(focus, 'superseded').expect(200);
      for (const hook of [empty, idOnly, full]) await expect.poll(hook.events).toHaveLength(1);

      expect(empty.told()[1]).toMatchObject({
        events: [{ number: 1, focus: undefined }],
        entries: [],
      });
      expect(empty.received[1].body).not.toContain(idOf(focus));
      const named = {
        fullUrl: `${api.url}/fhir/${focus}`,
        request: { method: 'POST', url: 'DocumentReference' },
        response: { status: '201' },
      };
      expect(idOnly.told()[1].entries).toEqual([named]);
      expect(full.told()[1].entries).toEqual([{ ...named, resource }]);
      expect(full.received[1].event.type).toBe('history');
    });

    it('tells each topic of its own kinds of change', async () => {
      const names = [
        DOCUMENTS,
        'DocReference-PatientDependent-MinUpdate',
        'DocReference-PatientDependent-AllEvents',
      ];
      const hooks = await Promise.all(names.map((name) => active(byTopic(name, own))));
      const reference = await store();
      await api.patch(reference, [{ op: 'add', path: '/description', value: 'Later' }]).expect(200);
      await api.setStatus(reference, 'entered-in-error').expect(200);
      await store();
      const methods = () =>
        hooks.map((hook) =>
          hook
            .told('event-notification')
            .map(({ entries }) => entries[0].request.method)
            .join(),
        );
      await expect.poll(methods).toEqual(['POST,POST', 'POST,PUT,POST', 'POST,PUT,PUT,POST']);
    });

    it('sends a SubmissionSet as a List, and thereby tells its intendedRecipient', async () => {
      const recipient = someRecipient();
      const filters = [
        `List?code=submissionset&patient.identifier=${token(subject.identifier)}`,
        `List?intendedRecipient=${recipient}`,
      ];
      const resource = byTopic('SubmissionSet-PatientDependent', filters, {
        content: 'full-resource',
      });
      const hook = await active({
        ...resource,
        criteria: `${DSUBM}/DSUBm-SubscriptionTopic-SubmissionSet-PatientDependent`,
      });
      await api.accepted(...set(subject));
      const [reference] = await api.accepted(...set(subject, { to: recipient }));
      const focus = `List/${idOf(reference)}`;
      await expect.poll(hook.events).toEqual([{ number: 1, focus }]);
      expect(hook.told()[1].entries[0].resource).toEqual(await api.read(focus));
      await expect.poll(() => api.states({ recipient })).toEqual(['delivered']);
    });

    it('gives an event a number and a webhook-id for each recipient that it is for', async () => {
      const to = [someRecipient(), someRecipient()];
      const hook = await active(
        byTopic('SubmissionSet-MultiPatient', `List?intendedRecipient=${to.join()}`),
      );
      await api.accepted(...set(subject, { to }));
      await expect.poll(() => numbers(hook.events())).toEqual([1, 2]);
      expect(new Set(hook.received.map(({ headers }) => headers['webhook-id'])).size).toBe(3);
    });

    it('has the resource of an earlier event for a subscriber who comes to ask for it', async () => {
      const hook = await active(byTopic(DOCUMENTS, own));
      const focus = await store();
      await expect.poll(hook.events).toHaveLength(1);
      await hook.update({ status: 'off' });
      await hook.update(byTopic(DOCUMENTS, own, { content: 'full-resource', endpoint: hook.url }));
      const { entries } = notification(await api.read(`${hook.path}/$events`));
      expect(entries[0].resource).toEqual(await api.read(focus));
    });

    it('numbers many patients’ events without a gap, and sends them in that order', async () => {
      const code = randomUUID();
      const resource = byTopic('DocumentReference-MultiPatient', `DocumentReference?type=${code}`);
      const hook = await active(resource, answering(200, 200, 503, 503, 200));
      const documents = Array(5).fill({ type: concept(code) });
      const stored = await Promise.all(
        Array.from({ length: 24 }, async () =>
          (await api.accepted(...set(await api.newPatient(), { documents }))).slice(1),
        ),
      );
      await expect.poll(hook.events).toHaveLength(122);
      expect(numbers(hook.events())).toEqual([
        1,
        2,
        2,
        ...Array.from({ length: 119 }, (_, i) => i + 2),
      ]);
      expect(new Set(hook.events().map(({ focus }) => focus))).toEqual(new Set(stored.flat()));

      const first = await api.read(`${hook.path}/$events?eventsSinceNumber=1`);
      const pages = [first, await api.read(first.link[0].url)];
      expect(pages.flatMap((page) => notification(page).events)).toEqual(
        hook.events().toSpliced(1, 2),
      );
    });

    it('stays in error once an event is given up, which $events still has', async () => {
      const hook = await active(byTopic(DOCUMENTS, own), answering(200, 500, 500, 500, 500, 200));
      const [missed] = [await store(), await store()];
      await expect
        .poll(() => api.states({ subscription: hook.id }))
        .toEqual(['failed', 'delivered']);
      expect(hook.told().at(-1)).toMatchObject({
        status: 'error',
        count: 2,
        error: 'The receiver answered 500.',
      });
      expect(await hook.status()).toBe('error');
      const recovered = await api.read(`${hook.path}/$events?eventsUntilNumber=1`);
      expect(notification(recovered).events).toEqual([{ number: 1, focus: missed }]);

      await hook.update({ status: 'requested' });
      await api.http('post', `/api/subscriptions/${hook.id}/retry`).expect(200, { retried: 1 });
      await expect
        .poll(() => hook.told().at(-1))
        .toMatchObject({ status: 'active', events: [{ number: 1 }] });
    });
  });

  describe('ITI-113', () => {
    it('finds subscriptions by each parameter, in pages', async () => {
      const [one, two] = [
        await active(byTopic(DOCUMENTS, own)),
        await active(byTopic(DOCUMENTS, `${own}&type=a`)),
      ];
      await two.update({ status: 'off' });
      const { id } = await api.subscribe({ patient: subject.reference });
      const ours = `filter-criteria=${encodeURIComponent(own)}`;
      const found = async (query) => (await api.find(`Subscription?${query}`)).sort();

      expect(
        await found(
          `${ours}&topic=${topic(DOCUMENTS)}&type=rest-hook&payload=application/fhir+json`,
        ),
      ).toEqual([one.path, two.path].sort());
      expect(await found(`${ours}&status=off,error`)).toEqual([two.path]);
      expect(await found(`url=${one.url}&status=active`)).toEqual([one.path]);
      expect(await found(`_id=${one.id},${id}`)).toEqual([one.path]);
      const { body } = await api.post(
        'Subscription/_search',
        `${ours}&_count=1`,
        'application/x-www-form-urlencoded',
      );
      expect([body.total, (await api.read(body.link[1].url)).entry.length]).toEqual([2, 1]);
      await api.get('Subscription?colour=red').expect(400);
      await api
        .get(`Subscription?colour=red&${ours}`)
        .set('Prefer', 'handling=lenient')
        .expect(200);
      await api.get(`Subscription/${id}`).expect(404);
    });

    it('gives $status for one subscription or several, by GET or POST', async () => {
      const [one, two] = [
        await active(byTopic(DOCUMENTS, own)),
        await active(byTopic(DOCUMENTS, own)),
      ];
      await two.update({ status: 'off' });
      await store();
      await expect.poll(one.events).toHaveLength(1);

      const standing = {
        type: 'query-status',
        status: 'active',
        count: 1,
        events: [],
        entries: [],
      };
      const parameter = [{ name: 'id', valueId: one.id }];
      for (const request of [
        api.get(`${one.path}/$status`),
        api.get(`${one.path}/%24status`),
        api.get(`Subscription/$status?id=${one.id}&id=${two.id}&status=active&status=error`),
        api.post('Subscription/%24status', { resourceType: 'Parameters', parameter }),
      ]) {
        const { body } = await request.expect(200);
        expect([body.type, notification(body)]).toMatchObject(['searchset', standing]);
      }
      await api.get('Subscription/$status?status=lost').expect(400);
      await api.get('Subscription/none/$status').expect(404);
    });

    it('gives $events in a range, and no more of them than the subscription is sent', async () => {
      const [idOnly, full] = await Promise.all(
        ['id-only', 'full-resource'].map((content) => active(byTopic(DOCUMENTS, own, { content }))),
      );
      const stored = [await store(), await store(), await store()];
      for (const hook of [idOnly, full]) await expect.poll(hook.events).toHaveLength(3);
      const events = async ({ path }, query = '') =>
        notification(await api.read(`${path}/$events?${query}`));

      expect(await events(full, 'eventsSinceNumber=2&eventsUntilNumber=2')).toMatchObject({
        type: 'query-event',
        count: 3,
        events: [{ number: 2, focus: stored[1] }],
        entries: [{ resource: await api.read(stored[1]) }],
      });
      expect(numbers((await events(full)).events)).toEqual([1, 2, 3]);
      expect((await events(full, 'eventsSinceNumber=4')).events).toEqual([]);
      expect((await events(full, 'content=empty')).entries).toEqual([]);
      expect((await events(idOnly, 'content=full-resource')).entries[0]).not.toHaveProperty(
        'resource',
      );
      for (const query of ['eventsSinceNumber=x', 'content=all', 'since=1'])
        await api.get(`${full.path}/$events?${query}`).expect(400);
    });
  });

  describe('ITI-114', () => {
    const TOPICS = 'Basic?code=SubscriptionTopic';
    const valueOf = (list, name) =>
      Object.values(list.find(({ url }) => url.endsWith(`.${name}`))).at(-1);

    it('lists the topics that the CapabilityStatement names, each with its version and status', async () => {
      const { entry } = await api.read(`${TOPICS}&status=active`);
      const [{ resource }] = (await api.read('metadata')).rest;
      const named = resource
        .find(({ type }) => type === 'Subscription')
        .extension.map(({ valueCanonical }) => valueCanonical);
      expect(entry.map(({ resource }) => valueOf(resource.extension, 'url')).sort()).toEqual(
        named.sort(),
      );
      expect(named).toHaveLength(8);
      for (const { fullUrl, resource: basic } of entry) {
        expect(await api.read(fullUrl)).toEqual(basic);
        expect([
          valueOf(basic.extension, 'version'),
          valueOf(basic.modifierExtension, 'status'),
        ]).toEqual(['1.0.0', 'active']);
      }
    });

    it('finds topics by each parameter, in pages', async () => {
      const one = [`Basic/DSUBm-SubscriptionTopic-${DOCUMENTS}`];
      for (const query of [
        `url=${topic(DOCUMENTS)}`,
        `derived-or-self=${topic(DOCUMENTS)}`,
        `_id=${idOf(one[0])}`,
      ])
        expect(await api.find(`${TOPICS}&${query}`)).toEqual(one);
      expect(
        await api.find(
          `${TOPICS}&resource=${MHD}/StructureDefinition/IHE.MHD.Minimal.SubmissionSet`,
        ),
      ).toHaveLength(2);
      expect(await api.find(`${TOPICS}&status=retired`)).toEqual([]);
      const { link } = await api.read(`${TOPICS}&_count=5`);
      expect(await api.find(link[1].url)).toHaveLength(3);
      await api.get('Basic/none').expect(404);
    });
  });
});
