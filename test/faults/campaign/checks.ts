// What must hold after any faults. Each check sets the clients' record against what is there.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect } from 'vitest';
import { CLI, environmentWith } from '../../../tools/deployment/deployment.js';
import { idOf, referencesIn } from '../../support/client.js';
import { sha1 } from '../../support/fixtures.js';
import { blobsOf, logOf, messagesOn, rowsOf } from '../../support/inspect.js';
import { bytesOf } from './plans.js';
import { deliveriesIn, resourcesIn } from './survey.js';

const namesOf = (items) => items.map(({ name }) => name);
const isAcknowledged = ({ fate, isWrong }) => !isWrong && ['accepted', 'queued'].includes(fate);

export const CHECKS = {
  'no work is left undone'({ backlog }) {
    expect(backlog).toEqual([]);
  },

  'every acknowledged set is there'({ load, found }) {
    const acknowledged = load.sets.filter(isAcknowledged);
    expect(acknowledged.length).toBeGreaterThan(0);
    expect(namesOf(acknowledged.filter((set) => !found.has(set)))).toEqual([]);
  },

  'every accepted set could be found and fetched at once'({ load }) {
    const missed = load.sets.filter(({ status, wasReadBack }) => status === 200 && !wasReadBack);
    expect(namesOf(missed)).toEqual([]);
  },

  'the wrong sets, and only those, were refused, and none of them is there'({ load, found }) {
    const wrong = load.sets.filter(({ isWrong }) => isWrong);
    expect(namesOf(load.sets.filter((set) => set.fate === 'refused' && !set.isWrong))).toEqual([]);
    expect(namesOf(wrong.filter((set) => set.fate === 'accepted' || found.has(set)))).toEqual([]);
  },

  'no set is there in part or twice, and nothing is there that was not sent'({ found }) {
    const ids = (records) => records.map(({ masterIdentifier }) => masterIdentifier.value).sort();
    const sent = (items) => items.map(({ id }) => id.value).sort();
    expect(ids(found.manifests)).toEqual(sent(found.sets));
    expect(ids(found.documents)).toEqual(sent(found.sets.flatMap(({ documents }) => documents)));
  },

  async 'every set has its own patient, documents and bytes'({ api, found }) {
    await forEach(found.sets, async (set) => {
      const references = [set, ...set.documents].map((item) => found.referenceTo(item));
      const { subject, content } = found.recordOf(set);
      expect(subject.reference, set.name).toBe(set.patient.reference);
      expect(
        content.map(({ reference }) => reference),
        set.name,
      ).toEqual(references.slice(1));
      if (set.references) expect(set.references, set.name).toEqual(references);

      for (const document of set.documents) {
        const [record, bytes] = [found.recordOf(document), bytesOf(document)];
        const { attachment } = record.content[0];
        expect(record.subject, document.name).toEqual(subject);
        expect(attachment, document.name).toMatchObject({ size: bytes.length, hash: sha1(bytes) });
        const { body } = await api.bytes(attachment.url).expect(200);
        expect(body.equals(bytes), document.name).toBe(true);
      }
    });
  },

  'a document is superseded if, and only if, its replacement is there'({ found }) {
    const replaced = found.sets.flatMap(({ documents }) => documents[0].replaces?.reference ?? []);
    const superseded = found.documents.filter(({ status }) => status !== 'current');
    expect(superseded.map(({ id }) => id).sort()).toEqual(replaced.map(idOf).sort());
  },

  async 'every receipt gives the true verdict'({ api, load, found }) {
    for (const set of load.sets.filter(({ receipt }) => receipt)) {
      const { state, answer } = await api.read(set.receipt);
      expect(state, set.name).toBe(set.isWrong ? 'refused' : 'accepted');
      if (!set.isWrong) expect(referencesIn(answer)[0], set.name).toBe(found.referenceTo(set));
    }
  },

  'every recipient was told all that it was owed, under one id each, and nothing else'({
    load,
    found,
  }) {
    for (const { reference, told } of load.recipients)
      expect(firstOfEach(told).map(gist).sort()).toEqual(found.owedTo(reference).sort());
  },

  'each recipient heard of each patient in order'({ load, found }) {
    for (const { reference, told } of load.recipients) {
      for (const { patient, sets } of load.senders) {
        const heard = firstOfEach(told).filter(({ data }) => data.patient === patient.reference);
        const times = heard.map(({ time }) => time);
        expect(times).toEqual(times.toSorted());

        // A set that its client gave up on may be registered after the next.
        const inTurn = sets
          .filter((set) => [200, 202].includes(set.status) && !set.isWrong)
          .filter(({ to }) => to.includes(reference))
          .map((set) => found.referenceTo(set));
        const subjects = heard.map(({ subject }) => subject);
        expect(subjects.filter((subject) => inTurn.includes(subject))).toEqual(inTurn);
      }
    }
  },

  async 'each thing that was owed has one delivery, which says that it was delivered'({
    api,
    load,
    found,
  }) {
    for (const { reference } of load.recipients) {
      const deliveries = await deliveriesIn(
        api,
        `/api/deliveries?recipient=${reference}&limit=500`,
      );
      const recorded = deliveries.map(({ event, manifest, document }) =>
        gist({ type: event, data: { manifest, document } }),
      );
      expect(recorded.sort()).toEqual(found.owedTo(reference).sort());
      expect(deliveries.filter(({ state }) => state !== 'delivered')).toEqual([]);
    }
  },

  async 'each set that is there has one line in its patient’s audit trail'({ api, load, found }) {
    for (const { patient, sets } of load.senders) {
      const search = `AuditEvent?patient=${patient.reference}&subtype=ITI-65&_count=500`;
      const audited = (await resourcesIn(api, search))
        .filter(({ outcome }) => outcome === '0')
        .map(({ entity }) => entity.find(({ role }) => role?.display === 'Job')?.what.reference);
      const asLists = sets.filter(found.has).map((set) => `List/${found.recordOf(set).id}`);
      expect(audited.sort()).toEqual(asLists.sort());
    }
  },

  async 'every acknowledged upload is whole'({ api, load }) {
    await forEach(load.uploads, async (upload) => {
      const { body } = await api.bytes(upload.url).expect(200);
      expect(body.equals(bytesOf(upload)), upload.name).toBe(true);
    });
  },

  async 'no orphan bytes remain, in rows or in blobs'({ deployment, load, found }) {
    const urls = [
      ...found.documents.map(({ content }) => content[0].attachment.url),
      ...load.uploads.map(({ url }) => url),
    ];
    const owned = new Set(urls.map((url) => /Binary\/([^/]+)/.exec(url)[1]));
    const rows = await rowsOf(deployment, 'repository', 'binaries');
    const ids = (items) => items.map(({ id }) => id).sort();
    expect(ids(rows)).toEqual([...owned].sort());
    expect(ids(await blobsOf(deployment))).toEqual(ids(rows.filter(({ value }) => value.isBlob)));
  },

  async '`cartulary verify` finds nothing amiss'({ deployment, found }) {
    const env = environmentWith(deployment.settings);
    const verify = promisify(execFile)(process.execPath, [CLI, 'verify', '--json'], { env });
    const { stdout, stderr } = await verify.catch((failure) => failure);
    expect(stdout ? JSON.parse(stdout) : stderr).toMatchObject({
      ok: true,
      counts: { documents: found.documents.length, pending: 0 },
    });
  },

  async 'no message became a dead letter'({ deployment }) {
    expect(await messagesOn(deployment, 'dead-letters')).toBe(0);
  },

  'no answer was a 500, no request hung, and no error was logged'({ deployment, load }) {
    // The log comes first, since it says why.
    expect(logOf(deployment).filter((line) => /^{"level":"(error|fatal)"/.test(line))).toEqual([]);
    const expected = ['200', '201', '202', '400', '502', '503', '504', 'none'];
    expect(Object.keys(load.line.answers).filter((status) => !expected.includes(status))).toEqual(
      [],
    );
  },
};

/** Delivery is at least once, and a repeat has the id of the first. */
export function firstOfEach(events) {
  return [...new Map(events.map((event) => [event.id, event])).values()];
}

/** A few at a time. */
async function forEach(items, check) {
  for (let at = 0; at < items.length; at += 8)
    await Promise.all(items.slice(at, at + 8).map(check));
}

function gist({ type, data: { manifest, document } }) {
  return [type, manifest, document].filter(Boolean).join(' ');
}
