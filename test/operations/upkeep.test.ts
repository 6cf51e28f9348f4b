// The commands that work beside a running server. They share a deployment, which the last tests damage.
import { randomBytes, randomUUID } from 'node:crypto';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { MongoClient } from 'mongodb';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { clientFor, idOf } from '../support/client.js';
import { document, set, transaction } from '../support/fixtures.js';
import {
  backendOf,
  cartulary,
  deadLettersOf,
  refusalOf,
  succeeding,
  tamper,
} from '../support/maintenance.js';
import { onOwnSetups } from '../support/setups.js';

const MIB = 1024 * 1024;
const NO_FAULTS = { altered: 0, missing: 0, orphan: 0 };

onOwnSetups('Beside a running server', (start) => {
  let deployment, api, subject;
  beforeAll(async () => {
    deployment = await start();
    api = clientFor(deployment.url);
    subject = await api.newPatient({ name: [{ family: 'Okafor' }] });
  });
  afterAll(() => deployment?.stop());

  async function report(code = 0) {
    const result = await cartulary(deployment, 'verify', '--json');
    expect(result.code, result.stderr + result.stdout).toBe(code);
    return JSON.parse(result.stdout);
  }

  async function stored(size) {
    const sent = document(subject, { bytes: randomBytes(size), description: 'A biopsy' });
    const { body } = await api.post('DocumentReference', sent).expect(201);
    const { content } = await api.read(`DocumentReference/${body.id}`);
    return { document: body.id, binary: idOf(content[0].attachment.url) };
  }

  describe('cartulary dead-letters', () => {
    const stateOf = async (receipt) => (await api.read(receipt)).state;

    async function untilListed(count) {
      await expect.poll(() => deadLettersOf(deployment), { interval: 300 }).toHaveLength(count);
      return deadLettersOf(deployment);
    }

    /** Submits sets while their patient's row is broken, so that the registry sets them aside. */
    async function setAside(count) {
      const patient = await api.newPatient();
      const row = [deployment, 'registry', 'Patient', idOf(patient.reference)];
      const sound = await tamper(...row, () => ({ value: {} }));
      const receipts = [];
      for (let i = 0; i < count; i++) {
        const { headers } = await api
          .post('/fhir', transaction(set(patient, { description: 'A biopsy' })))
          .set({ Prefer: 'respond-async', 'X-Correlation-Id': `set-${i}` })
          .expect(202);
        receipts.push(headers['content-location']);
      }
      const letters = await untilListed(count);
      return { patient, receipts, letters, repair: () => tamper(...row, () => sound) };
    }

    let aside;
    it('lists what was set aside, with patients’ data only on request', async () => {
      aside = await setAside(3);
      const list = async (...flags) =>
        (await succeeding(deployment, 'dead-letters', 'list', ...flags)).stdout;
      const lines = aside.letters.map(
        ({ id, time }, i) => `${id}  ${time}  submissions → registry  set-${i}  TypeError\n`,
      );
      expect(await list()).toBe(lines.join(''));
      const [first] = (await list('--json', '--payloads')).split('\n');
      expect(JSON.parse(first)).toMatchObject({
        id: aside.letters[0].id,
        payload: { key: aside.patient.reference, value: expect.stringContaining('A biopsy') },
      });
    });

    it('lists a replayed message anew if it fails again', async () => {
      const { stderr } = await succeeding(deployment, 'dead-letters', 'replay', '--all');
      expect(stderr).toContain('Replayed 3 dead letters');
      const before = aside.letters.map(({ id }) => id);
      aside.letters = await untilListed(3);
      expect(aside.letters.filter(({ id }) => before.includes(id))).toEqual([]);
    });

    it('replays and discards by id, and each then leaves the list', async () => {
      const [first, second, third] = aside.letters;
      await aside.repair();
      await succeeding(deployment, 'dead-letters', 'discard', second.id);
      expect(await refusalOf(deployment, 'dead-letters', 'replay', first.id, second.id)).toMatch(
        new RegExp(`^Replayed 1 dead letter .*\nThere is no dead letter "${second.id}"`),
      );
      await expect.poll(() => stateOf(aside.receipts[0])).toBe('accepted');
      expect(await deadLettersOf(deployment)).toEqual([third]);
      expect(await Promise.all(aside.receipts.slice(1).map(stateOf))).toEqual(['queued', 'queued']);
    });

    it('keeps a verdict whose receipt cannot be found, until it can', async () => {
      const row = [deployment, 'repository', 'receipts', idOf(aside.receipts[2])];
      const receipt = await tamper(...row, () => undefined);
      await succeeding(deployment, 'dead-letters', 'replay', '--all');
      const [{ id }] = await untilListed(1);
      const { stdout } = await succeeding(deployment, 'dead-letters', 'list');
      expect(stdout).toContain('outcomes → repository');

      await tamper(...row, () => receipt);
      await succeeding(deployment, 'dead-letters', 'replay', id);
      await expect.poll(() => stateOf(aside.receipts[2])).toBe('accepted');
    });
  });

  describe('cartulary verify', () => {
    it('finds all sound, and tells of an upload that no document uses', async () => {
      await stored(1000);
      await api.setStatus(`DocumentReference/${(await stored(MIB)).document}`, 'entered-in-error');
      const elsewhere = { attachment: { url: 'https://pacs.example/1' } };
      await api.post('DocumentReference', document(subject, elsewhere)).expect(201);
      const { body } = await api.post('Binary', 'early', 'text/plain').expect(201);

      const { ok, counts, findings } = await report();
      // The tests above left three Binaries of five bytes: two registered, and one without a verdict.
      const bytes = 15 + 1000 + MIB + 5;
      expect(ok).toBe(true);
      expect(counts).toEqual({
        ...NO_FAULTS,
        documents: 5,
        binaries: 6,
        bytes,
        unused: 1,
        pending: 1,
      });
      expect(findings).toContainEqual(expect.objectContaining({ kind: 'unused', binary: body.id }));
    });

    it('raises no alarm while sets are accepted and refused', async () => {
      let isDone = false;
      const statuses = new Set();
      const keepSubmitting = async (who) => {
        const documents = [{}, { bytes: randomBytes(300_000) }];
        while (!isDone) statuses.add((await api.submit(...set(who, { documents }))).status);
      };
      const nobody = { reference: 'Patient/nobody' };
      const load = Promise.all([subject, nobody, nobody].map(keepSubmitting));
      try {
        expect((await report()).counts).toMatchObject({ ...NO_FAULTS, unused: 1 });
      } finally {
        isDone = true;
        await load;
      }
      expect(statuses).toEqual(new Set([200, 400]));
    });

    it('names each altered, missing and orphan Binary, and nothing of the patient', async () => {
      const blobs = (await backendOf(deployment)).blobs('repository');
      const binaries = (id, change) => tamper(deployment, 'repository', 'binaries', id, change);
      const documents = (id, change) =>
        tamper(deployment, 'registry', 'DocumentReference', id, change);
      const expected = [];
      async function damage(kind, size, how) {
        const ids = await stored(size);
        await how(ids);
        expected.push([kind, ids.binary, kind === 'orphan' ? undefined : ids.document]);
      }

      await damage('altered', 9, ({ binary }) =>
        binaries(binary, (row) => ({ ...row, bytes: randomBytes(9) })),
      );
      await damage('altered', MIB, async ({ binary }) => {
        await blobs.remove(binary);
        await blobs.write(binary, [randomBytes(MIB)]);
      });
      await damage('altered', 9, ({ document }) =>
        documents(document, (row) => {
          row.value.resource.content[0].attachment.size = 10;
          return row;
        }),
      );
      await damage('altered', 3 * MIB, ({ binary }) =>
        deployment.namespace
          ? inChunks((chunks) => chunks.deleteOne({ n: 1 }))
          : writeFileSync(blobs.placeOf(binary), 'cut'),
      );
      await damage('missing', MIB, ({ binary }) => blobs.remove(binary));
      await damage('missing', 9, ({ binary }) => binaries(binary, () => undefined));
      await damage('orphan', 9, ({ document }) => documents(document, () => undefined));

      const refused = await api
        .post('/fhir', transaction(set({ reference: 'Patient/nobody' })))
        .set('Prefer', 'respond-async');
      const receipt = refused.headers['content-location'];
      await expect.poll(async () => (await api.read(receipt)).state).toBe('refused');
      const kept = await tamper(deployment, 'repository', 'receipts', idOf(receipt), (row) => row);
      const sample = await binaries((await stored(9)).binary, (row) => row);
      await binaries(kept.value.binaries[0], () => sample);
      expected.push(['orphan', kept.value.binaries[0], undefined]);

      const stray = randomUUID();
      await blobs.write(stray, [randomBytes(9)]);
      expected.push(['orphan', stray, undefined]);
      if (deployment.namespace)
        await inChunks((chunks) => chunks.insertOne({ files_id: 'unfinished', n: 4 }));
      else writeFileSync(`${blobs.placeOf(stray)}.bak`, 'a copy');
      expected.push(['orphan', undefined, undefined]);

      const { ok, counts, findings } = await report(2);
      expect([ok, counts]).toMatchObject([false, { altered: 4, missing: 2, orphan: 4 }]);
      expect(findings.map(({ kind, binary, document }) => [kind, binary, document])).toEqual(
        expect.arrayContaining(expected),
      );
      const { stdout } = await cartulary(deployment, 'verify');
      expect(stdout).toContain(`altered  Binary/${expected[0][1]} of DocumentReference/`);
      expect(stdout).toContain('FAULTS: 4 altered, 2 missing, 4 orphan.');
      for (const secret of ['Okafor', 'biopsy', idOf(subject.reference)])
        expect(stdout + JSON.stringify(findings)).not.toContain(secret);
    });

    async function inChunks(act) {
      const client = new MongoClient(deployment.settings.MONGODB_URI);
      const chunks = client.db(`${deployment.namespace}_repository`).collection('blobs.chunks');
      await act(chunks).finally(() => client.close());
    }
  });

  it('takes a mistyped folder or namespace for no data, and makes nothing there', async () => {
    const absent = join(deployment.folder, 'absent');
    const where = deployment.namespace ? ['--namespace', 'absent'] : ['--data-dir', absent];
    expect(await refusalOf(deployment, 'verify', ...where)).toContain('no Cartulary data');
    expect(await refusalOf(deployment, 'dead-letters', 'list', ...where)).toContain(
      'no Cartulary bus',
    );
    expect(existsSync(absent)).toBe(false);
  });

  it('refuses to export', async () => {
    const file = join(deployment.folder, 'export.tar');
    expect(await refusalOf(deployment, 'export', file)).toMatch(
      /Another server is using|Services are running in .* \(registry, repository, notification\)/,
    );
    expect([file, `${file}.partial`].filter(existsSync)).toEqual([]);
  });
});
