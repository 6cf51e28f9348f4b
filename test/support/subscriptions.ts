// FHIR Subscriptions, as their subscribers make and read them.
import { expect, onTestFinished } from 'vitest';
import { receiverFor } from './client.js';

export const DSUBM = 'https://profiles.ihe.net/ITI/DSUBm';
export const topic = (name) => `${DSUBM}/SubscriptionTopic/DSUBm-SubscriptionTopic-${name}`;

export const backport = (name, value) => ({
  url: `http://hl7.org/fhir/uv/subscriptions-backport/StructureDefinition/backport-${name}`,
  ...value,
});

export function bySearch(criteria, channel = {}, fields = {}) {
  return {
    resourceType: 'Subscription',
    status: 'requested',
    reason: 'A test',
    criteria,
    channel: { type: 'rest-hook', ...channel },
    ...fields,
  };
}

export function byTopic(name, filter, { content = 'id-only', ...channel } = {}, fields = {}) {
  const payload = {
    payload: 'application/fhir+json',
    _payload: { extension: [backport('payload-content', { valueCode: content })] },
  };
  const extension = [filter ?? []]
    .flat()
    .map((valueString) => backport('filter-criteria', { valueString }));
  return bySearch(
    topic(name),
    { ...payload, ...channel },
    { _criteria: filter && { extension }, ...fields },
  );
}

/** Creates a Subscription with a receiver of its own. Both last as long as the test. */
export async function subscribed(api, resource, respond) {
  const receiver = await receiverFor(respond);
  const channel = { endpoint: receiver.url, ...resource.channel };
  const response = await api.post('Subscription', { ...resource, channel });
  expect(response.status, response.text).toBe(201);
  const path = `Subscription/${response.body.id}`;
  onTestFinished(() => api.http('delete', path).then(() => undefined));
  const read = () => api.read(path);
  const told = (type) =>
    receiver.received
      .map(({ event }) => notification(event))
      .filter((item) => !type || item.type === type);
  return {
    ...receiver,
    id: response.body.id,
    created: response,
    path,
    read,
    status: async () => (await read()).status,
    update: async (fields) => api.put(path, { ...(await read()), ...fields }),
    told,
    events: () => told('event-notification').flatMap(({ events }) => events),
  };
}

/** A notification Bundle, or a status in it, as plain values. */
export function notification({ entry: [{ resource }, ...entries] }) {
  const valuesOf = (parameters) =>
    Object.fromEntries(
      parameters.map(({ name, ...value }) => {
        const [given] = Object.values(value);
        return [name, given.reference ?? given.text ?? given];
      }),
    );
  const values = valuesOf(resource.parameter);
  const events = resource.parameter
    .filter(({ name }) => name === 'notification-event')
    .map(({ part }) => valuesOf(part))
    .map((event) => ({
      number: Number(event['event-number']),
      focus: event.focus?.replace(/.*\/fhir\//, ''),
    }));
  return { ...values, count: Number(values['events-since-subscription-start']), events, entries };
}
