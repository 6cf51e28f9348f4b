import { randomBytes } from 'node:crypto';
import { expect, it } from 'vitest';
import { EVERY_BYTE, HELLO, sha1 } from '../support/fixtures.js';
import { onBothSetups } from '../support/setups.js';
import {
  failure,
  idOfUuid,
  OTHER_REPOSITORY,
  retrieveEnvelope,
  succeeded,
  xdsOf,
} from '../support/xds/client.js';
import {
  association,
  cx,
  documentEntry,
  newOid,
  submission,
  submissionSet,
} from '../support/xds/metadata.js';

onBothSetups('Retrieve Document Set', (api) => {
  const xds = xdsOf(api);

  async function provided(...documents) {
    const patientId = cx(newOid());
    const entries = documents.map((fields) => documentEntry(patientId, fields));
    await xds.provided(submission(submissionSet(patientId), ...entries));
    return entries;
  }
  const digests = (items) =>
    items.map(({ uniqueId, mimeType, bytes }) => [uniqueId, mimeType, sha1(bytes)]);

  it('gives each document’s ids, type and very bytes, small or streamed (G1, G5)', async () => {
    const entries = await provided(
      { bytes: EVERY_BYTE, mimeType: 'application/octet-stream' },
      { bytes: randomBytes(700_000), mimeType: 'application/pdf', uniqueId: `${newOid()}^a&b^c` },
      {
        bytes: Buffer.from('\r\n--\r\n'),
        mimeType: 'text/plain; charset=ISO-8859-1',
        uniqueId: `opaque ${newOid()}`,
      },
    );
    const { documents } = succeeded(await xds.retrieve(...entries.map(({ uniqueId }) => uniqueId)));
    expect(digests(documents)).toEqual(digests(entries));
    expect(documents[0]).toMatchObject({ repository: await xds.repositoryId(), home: undefined });
    const atHome = await xds.retrieve({ uniqueId: entries[0].uniqueId, home: 'urn:oid:2.999.2' });
    expect(atHome.documents).toMatchObject([{ home: 'urn:oid:2.999.2' }]);
  });

  it('succeeds in part, with an error for each document that it lacks (G1, G2, G3, G4)', async () => {
    const [{ uniqueId }] = await provided({});
    const [unknown, elsewhere] = [newOid(), { uniqueId, repository: OTHER_REPOSITORY }];
    const answer = await xds.retrieve(unknown, uniqueId, elsewhere);
    expect(answer.xml).toContain('"urn:ihe:iti:2007:ResponseStatusType:PartialSuccess"');
    expect(answer.documents).toMatchObject([{ uniqueId, bytes: HELLO }]);
    expect(answer.errors).toMatchObject([
      {
        errorCode: 'XDSDocumentUniqueIdError',
        location: unknown,
        severity: expect.stringMatching(/:Error$/),
      },
      { errorCode: 'XDSUnknownRepositoryId', location: uniqueId },
    ]);
    expect(failure(await xds.retrieve(unknown))).toEqual(['XDSDocumentUniqueIdError']);
  });

  it('takes neither an entryUUID nor another repository’s document for one of its own (G3)', async () => {
    const [own] = await provided({});
    const held = documentEntry(own.patientId);
    succeeded(await xds.register(submission(submissionSet(own.patientId), held)));
    expect(failure(await xds.retrieve(own.id, held.uniqueId))).toEqual([
      'XDSDocumentUniqueIdError',
    ]);
  });

  it('gives a deprecated document, and several patients’ at once, but none that is withdrawn (G6, G7)', async () => {
    const [[old], [other], [withdrawn]] = await Promise.all([
      provided({}),
      provided({}),
      provided({}),
    ]);
    const next = documentEntry(old.patientId);
    await xds.provided(
      submission(submissionSet(old.patientId), next, association('RPLC', next, old)),
    );
    await api.setStatus(`DocumentReference/${idOfUuid(withdrawn)}`, 'entered-in-error').expect(200);
    const { documents, errors } = await xds.retrieve(
      old.uniqueId,
      other.uniqueId,
      withdrawn.uniqueId,
    );
    expect(digests(documents)).toEqual(digests([old, other]));
    expect(errors).toMatchObject([
      { errorCode: 'XDSDocumentUniqueIdError', location: withdrawn.uniqueId },
    ]);

    await provided({ uniqueId: withdrawn.uniqueId });
    expect((await xds.retrieve(withdrawn.uniqueId)).documents).toMatchObject([{ bytes: HELLO }]);
  });

  it('faults a request that names no document, or only half of one', async () => {
    const reasonFor = async (...requests) =>
      (await xds.send('repository', retrieveEnvelope(requests))).fault.reason;
    expect(await reasonFor()).toContain('no DocumentRequest');
    expect(await reasonFor({ uniqueId: '2.999.1' })).toContain('needs a RepositoryUniqueId');
  });
});
