// What the exchange holds once the faults are over.
import { setTimeout as sleep } from 'node:timers/promises';
import { SERVICES } from '../../../tools/deployment/gateway.js';
import { rowsOf } from '../../support/inspect.js';

const LIMIT_MS = 240_000;

/** How much of each kind of work is still to be done, in the order in which work flows. */
async function backlogOf(deployment) {
  const count = async (service, collection, isCounted = () => true) =>
    (await rowsOf(deployment, service, collection)).filter(({ value }) => isCounted(value)).length;
  const isSuperseded = ({ resource }) => resource.status === 'superseded';
  const backlog = {
    verdicts: await count('repository', 'receipts', ({ outcome }) => !outcome),
    // Each record has raised an event, and one that is superseded a second.
    events:
      (await count('registry', 'DocumentManifest')) +
      (await count('registry', 'DocumentReference')) +
      (await count('registry', 'DocumentReference', isSuperseded)) -
      (await count('notification', 'events')),
    deliveries: await count('notification', 'lanes'),
    'loose blobs': await count('repository', 'loose-blobs', ({ isErased }) => !isErased),
  };
  for (const service of SERVICES) backlog[`${service} outbox`] = await count(service, 'outbox');
  return Object.entries(backlog).filter(([, length]) => length > 0);
}

/** Waits for the services to finish their work, and gives what they have not finished in time. */
export async function workLeft(deployment) {
  for (const deadline = Date.now() + LIMIT_MS; ; await sleep(1000)) {
    const backlog = await backlogOf(deployment);
    if (backlog.length === 0 || Date.now() > deadline) return backlog;
  }
}

/** Every record that a search finds, of any patient, and so which of the sets that were sent are there. */
export async function survey(api, sent) {
  const manifests = await resourcesIn(api, 'DocumentManifest?_count=500');
  const documents = await resourcesIn(api, 'DocumentReference?_count=500');
  const records = new Map(
    [...manifests, ...documents].map((record) => [record.masterIdentifier.value, record]),
  );
  const recordOf = ({ id }) => records.get(id.value);
  const has = (item) => recordOf(item) !== undefined;
  const sets = sent.filter(has);
  const replaced = new Set(sets.map((set) => set.documents[0].replaces?.id?.value));

  return {
    manifests,
    documents,
    sets,
    has,
    recordOf,
    referenceTo: (item) => `${recordOf(item)?.resourceType}/${recordOf(item)?.id}`,
    /** Word of each of a recipient's sets, and of each of their documents that has been replaced. */
    owedTo: (recipient) =>
      sets
        .filter(({ to }) => to.includes(recipient))
        .flatMap((set) => [
          `document-set.registered ${recordOf(set).id}`,
          ...set.documents
            .filter(({ id }) => replaced.has(id.value))
            .map((document) => `document.superseded ${recordOf(set).id} ${recordOf(document).id}`),
        ]),
  };
}

export async function resourcesIn(api, search) {
  const { entry = [], link } = await api.read(search);
  const next = link.find(({ relation }) => relation === 'next');
  return [
    ...entry.map(({ resource }) => resource),
    ...(next ? await resourcesIn(api, next.url) : []),
  ];
}

export async function deliveriesIn(api, path) {
  const { items, next } = await api.read(path);
  return [...items, ...(next ? await deliveriesIn(api, next) : [])];
}
