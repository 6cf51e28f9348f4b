import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { clientFor } from '../support/client.js';
import { HELLO } from '../support/fixtures.js';
import { everyProcess, tamper } from '../support/maintenance.js';
import { onOwnSetups } from '../support/setups.js';
import { failure, xdsOf } from '../support/xds/client.js';
import {
  association,
  cx,
  documentEntry,
  submission,
  submissionSet,
} from '../support/xds/metadata.js';
import { startOn } from './rows.js';

const { services } = JSON.parse(readFileSync(new URL('format-5.generated.json', import.meta.url)));
const records = services.registry.DocumentReference.map(({ value }) => JSON.parse(value).resource);
const STATED = records[0].identifier[0].value;
const PATIENT = cx('p');

onOwnSetups('What store format 5 held', (_start, prepare) => {
  let deployment, api, xds;
  beforeAll(async () => {
    deployment = await prepare();
    await startOn(deployment, services);
    api = clientFor(deployment.url);
    xds = xdsOf(api);
  });
  afterAll(() => deployment?.stop());

  const uuidsByTitle = async () =>
    Object.fromEntries((await xds.documentsOf(PATIENT)).map(({ comments, id }) => [comments, id]));

  it('is unchanged in FHIR, and in XDS has an entryUUID that no other record has', async () => {
    for (const { id, meta, identifier } of records)
      expect(await api.read(`DocumentReference/${id}`)).toMatchObject({
        meta,
        ...(identifier && { identifier }),
      });
    const ownUuid = (title) =>
      `urn:uuid:${records.find(({ description }) => description === title).id}`;
    const uuids = await uuidsByTitle();
    expect(uuids).toEqual({
      'first to state': STATED,
      'second to state': ownUuid('second to state'),
      'named by its sender': expect.stringMatching(/^urn:uuid:[\da-f-]{36}$/),
      plain: ownUuid('plain'),
    });
    for (const [comments, id] of Object.entries(uuids))
      expect(await xds.found('GetDocuments', { $XDSDocumentEntryEntryUUID: [id] })).toMatchObject([
        { comments },
      ]);
    expect((await xds.retrieve('2.999.5.1')).documents).toMatchObject([{ bytes: HELLO }]);
    const reuse = submission(submissionSet(PATIENT), documentEntry(PATIENT, { id: STATED }));
    expect(failure(await xds.provide(reuse))).toEqual(['XDSRegistryMetadataError']);
  });

  it('keeps those entryUUIDs if the upgrade is cut short, and so runs again', async () => {
    const before = await uuidsByTitle();
    await everyProcess(deployment, (child) => child.stop());
    await tamper(deployment, 'registry', 'about', 'store', () => ({ value: { format: 5 } }));
    await everyProcess(deployment, (child) => child.start());
    expect(await uuidsByTitle()).toEqual(before);
  });

  it('has its folders’ links, and can be replaced through XDS', async () => {
    const original = (await uuidsByTitle())['named by its sender'];
    const [folder] = await xds.found('GetFoldersForDocument', {
      $XDSDocumentEntryEntryUUID: original,
    });
    const contents = () => xds.found('GetFolderAndContents', { $XDSFolderEntryUUID: folder.id });
    const link = (await contents()).find(({ kind }) => kind === 'association');
    expect(await xds.found('GetAssociations', { $uuid: [link.id] })).toMatchObject([
      { targetObject: link.id },
    ]);

    const next = documentEntry(PATIENT);
    await xds.provided(
      submission(submissionSet(PATIENT), next, association('RPLC', next, original)),
    );
    expect(await api.statuses('DocumentReference/d')).toEqual(['superseded']);
    expect((await contents()).map(({ id }) => id)).toContain(next.id);
  });
});
