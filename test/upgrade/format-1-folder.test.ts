// Every release must pass this as it stands. The folder is never to be written again.
import { join } from 'node:path';
import { Webhook } from 'standardwebhooks';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { prepareStandalone } from '../../tools/deployment/deployment.js';
import { clientFor, receiverFor } from '../support/client.js';
import { onFormat1Folder, SCAN } from '../support/format-1-folder.js';
import { everyProcess, succeeding } from '../support/maintenance.js';

const SUBSCRIPTION = '/api/subscriptions/01a2979f-bc67-77bf-ba65-f282be47dad4';
const SECRET = 'whsec_2vJQgVMS9DXNbNjRONe5a/qOUid6aoR6IGO7Y3vTjsI=';
const UPLOAD = '39c1ecab-dcfb-4f66-9c68-96c996f1d37d';

async function exportedAndImported() {
  const [old, fresh] = [await onFormat1Folder(), await prepareStandalone()];
  const file = join(fresh.folder, 'old.tar');
  await succeeding(old, 'export', file).finally(() => old.stop());
  await succeeding(fresh, 'import', file);
  return fresh;
}

describe.each([
  ['opened', onFormat1Folder],
  ['exported and imported', exportedAndImported],
])('A data folder of format 1, %s', (_how, prepare) => {
  let deployment, api;
  beforeAll(async () => {
    deployment = await prepare();
    api = clientFor(deployment.url);
    await everyProcess(deployment, (child) => child.start());
  });
  afterAll(() => deployment?.stop());

  it('has its records and their history, and is searched by parameters that it never had', async () => {
    expect(await api.find('DocumentManifest?patient.identifier=MRN-1&_sort=_id')).toEqual([
      'DocumentManifest/admission',
      'DocumentManifest/correction',
    ]);
    expect(
      await api.statuses('DocumentReference/note/_history/1', 'DocumentReference/note'),
    ).toEqual(['current', 'superseded']);
    expect(await api.find('DocumentReference?description=sca&patient.family=okafor')).toEqual([
      'DocumentReference/scan',
    ]);
  });

  it('has its bytes, in rows and in a blob', async () => {
    const texts = { note: 'hello', corrected: 'hello again', scan: SCAN };
    for (const [id, text] of Object.entries(texts)) {
      const { content } = await api.read(`DocumentReference/${id}`);
      expect((await api.get(content[0].attachment.url)).text).toBe(text);
    }
    const { stdout } = await succeeding(deployment, 'verify', '--json');
    expect(JSON.parse(stdout).counts).toMatchObject({ documents: 3, binaries: 4, unused: 1 });
  });

  it('remembers an idempotency key', async () => {
    const again = api.post('Binary', 'an upload', 'text/plain');
    expect((await again.set('Idempotency-Key', 'first-upload')).body.id).toBe(UPLOAD);
  });

  it('has its deliveries, and signs new ones with the old secret', async () => {
    expect(await api.states({ patient: 'Patient/okafor' })).toEqual([
      'delivered',
      'waiting',
      'delivered',
    ]);
    const receiver = await receiverFor();
    const channel = { type: 'webhook', url: receiver.url };
    await api.json('patch', SUBSCRIPTION, { channel }).expect(200);
    await api.setStatus('DocumentManifest/admission', 'superseded').expect(200);
    const { body, headers } = await receiver.next('document-set.superseded');
    expect(new Webhook(SECRET).verify(body, headers).data.manifest).toBe('admission');
  });
});
