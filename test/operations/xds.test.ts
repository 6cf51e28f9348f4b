import { randomBytes } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { afterAll, beforeAll, beforeEach, expect, it } from 'vitest';
import { clientFor, idOf } from '../support/client.js';
import { sha1 } from '../support/fixtures.js';
import { blobsOf, copiesOf, logOf, rowsOf } from '../support/inspect.js';
import { backendOf } from '../support/maintenance.js';
import { definition, folderWith, guide, profile, required, urlOf } from '../support/policy.js';
import { onOwnSetups } from '../support/setups.js';
import { headOf, wireTo } from '../support/wire.js';
import {
  failure,
  idOfUuid,
  MTOM,
  provideEnvelope,
  provideMtom,
  succeeded,
  xdsOf,
} from '../support/xds/client.js';
import {
  APPROVED,
  AUTHORITY,
  code,
  cx,
  documentEntry,
  submission,
  submissionSet,
} from '../support/xds/metadata.js';

const valueSet = (id, system, code) =>
  definition('ValueSet', id, { compose: { include: [{ system, concept: [{ code }] }] } });

const POLICY = [
  valueSet('classes', 'urn:oid:2.999.5', 'report'),
  valueSet('media', 'urn:ietf:bcp:13', 'text/plain'),
  profile('document', 'DocumentReference', {
    category: { type: [{ code: 'CodeableConcept' }], ...required(urlOf('classes')) },
    content: {},
    'content.attachment': {},
    'content.attachment.contentType': { type: [{ code: 'code' }], ...required(urlOf('media')) },
  }),
  profile('set', 'DocumentManifest', { source: { fixedUri: 'urn:oid:2.999.1' } }),
  guide({ DocumentReference: 'document', DocumentManifest: 'set' }),
];

onOwnSetups('An affinity domain’s settings and limits, in XDS.b', (start) => {
  let POLICY_DIR, deployment, api, xds, patientId;
  beforeAll(async () => {
    POLICY_DIR = await folderWith(POLICY);
    deployment = await start({
      settings: {
        POLICY_DIR,
        PATIENTS: 'known',
        PATIENT_AUTHORITY_OID: AUTHORITY,
        REPOSITORY_OID: '2.999.2',
        MAX_REQUEST_SIZE: '256KiB',
        MAX_DOCUMENT_SIZE: '1MiB',
        MAX_SET_DOCUMENTS: '3',
        MAX_COUNT: '2',
      },
    });
    api = clientFor(deployment.url);
    xds = xdsOf(api);
  });
  beforeEach(async () => void ({ patientId } = await xds.newPatient()));
  afterAll(() => Promise.all([deployment?.stop(), rm(POLICY_DIR, { recursive: true })]));

  const aSet = (...documents) =>
    submission(
      submissionSet(patientId),
      ...documents.map((fields) => documentEntry(patientId, fields)),
    );
  const contexts = ({ errors }) => errors.map(({ codeContext }) => codeContext).join('\n');

  it('says who it is, and writes its own repositoryUniqueId (D2)', async () => {
    expect(await api.read('/xds')).toMatchObject({
      repositoryUniqueId: '2.999.2',
      patientAuthority: AUTHORITY,
    });
    await xds.provided(aSet({}));
    expect(await xds.documentsOf(patientId)).toMatchObject([
      { slots: { repositoryUniqueId: '2.999.2' } },
    ]);
  });

  it.each(['provide', 'register'])(
    'will %s only for a known patient of the domain, and names the id (P1)',
    async (send) => {
      await api.newPatient({ identifier: [{ system: 'urn:oid:2.999.3', value: send }] });
      const known = patientId;
      for (patientId of [cx('stranger'), cx(send, '2.999.3')]) {
        const answer = await xds[send](aSet({}));
        expect(failure(answer)).toEqual(['XDSUnknownPatientId']);
        expect(contexts(answer)).toContain(patientId);
      }
      patientId = known;
      expect(failure(await xds[send](aSet({ patientId: cx('stranger') }))).sort()).toEqual([
        'XDSPatientIdDoesNotMatch',
        'XDSUnknownPatientId',
      ]);
    },
  );

  it.each(['provide', 'register'])(
    'will %s only the domain’s codes, types and sources, whatever they are called (A2, D7)',
    async (send) => {
      for (const [fields, named] of [
        [{ classCode: code('novel') }, 'classCode novel'],
        [{ classCode: code('report', '2.999.6') }, 'classCode report'],
        [{ mimeType: 'text/html' }, 'mimeType text/html'],
      ]) {
        const answer = await xds[send](aSet(fields));
        expect(failure(answer)).toEqual(['XDSRegistryMetadataError']);
        expect(contexts(answer)).toContain(named);
      }
      const foreign = submission(
        submissionSet(patientId, { sourceId: '2.999.66' }),
        documentEntry(patientId),
      );
      expect(contexts(await xds[send](foreign))).toContain('urn:oid:2.999.1');
      succeeded(await xds[send](aSet({ classCode: code('report', '2.999.5', 'Any name') })));
    },
  );

  it('streams a document that is too large to be a request, and names each limit that is passed', async () => {
    const [large, tooLarge] = [randomBytes(2 ** 20), randomBytes(2 ** 20 + 1)];
    const objects = aSet({ bytes: large });
    await xds.provided(objects);
    expect(sha1((await xds.retrieve(objects[1].uniqueId)).documents[0].bytes)).toBe(sha1(large));

    const inline = provideEnvelope(objects, [
      [objects[1].id, large.toString('base64', 0, 300_000)],
    ]);
    for (const [answer, setting] of [
      [await xds.provide(aSet({ bytes: tooLarge })), 'MAX_DOCUMENT_SIZE'],
      [await xds.send('repository', inline), 'MAX_REQUEST_SIZE'],
      [await xds.send('registry', inline), 'MAX_REQUEST_SIZE'],
      [await xds.provide(aSet({}, {}, {}, {})), 'MAX_SET_DOCUMENTS'],
      [await xds.register(aSet({}, {}, {}, {})), 'MAX_SET_DOCUMENTS'],
      [await xds.retrieve('1.1', '1.2', '1.3', '1.4'), 'MAX_SET_DOCUMENTS'],
    ])
      expect([answer.http, answer.fault?.reason]).toEqual([413, expect.stringContaining(setting)]);
    expect(await copiesOf(deployment, tooLarge)).toBe(0);
  });

  it('shows a patient under the domain’s id, by whichever id they are asked for (Q16)', async () => {
    const identifier = [
      { system: 'urn:oid:2.999.3', value: 'local' },
      { system: `urn:oid:${AUTHORITY}`, value: 'shared' },
    ];
    await api.newPatient({ identifier });
    patientId = cx('shared');
    await xds.provided(aSet({}));
    expect(await xds.documentsOf(cx('local', '2.999.3'))).toMatchObject([{ patientId }]);
  });

  it('gives more objects than MAX_COUNT only as ObjectRef (Q17)', async () => {
    await xds.provided(aSet({}, {}, {}));
    const asked = [
      'FindDocuments',
      { $XDSDocumentEntryPatientId: patientId, $XDSDocumentEntryStatus: [APPROVED] },
    ];
    expect(failure(await xds.query(...asked))).toEqual(['XDSTooManyResults']);
    expect(await xds.found(...asked, { returnType: 'ObjectRef' })).toHaveLength(3);
  });

  it('keeps one document leased while the next arrives, and removes it if the sender goes away', async () => {
    const [first, before] = [randomBytes(300_000), (await blobsOf(deployment)).length];
    const body = provideMtom(aSet({ bytes: first }, { bytes: randomBytes(1000) }));
    const wire = wireTo(new URL(api.url).port)
      .send(headOf('POST /xds/repository', { 'content-type': MTOM, 'content-length': body.length }))
      .send(body.subarray(0, -500));
    const lease = async () =>
      Math.max(
        0,
        ...(await rowsOf(deployment, 'repository', 'loose-blobs')).map(
          ({ value }) => value.expires,
        ),
      );
    await expect.poll(() => copiesOf(deployment, first)).toBe(1);
    const granted = await lease();
    await expect.poll(lease).toBeGreaterThan(granted);
    wire.socket.destroy();
    await expect.poll(() => blobsOf(deployment)).toHaveLength(before);
  });

  it('retrieves the other documents when the bytes of one have been lost', async () => {
    const objects = aSet({ bytes: randomBytes(300_000) }, {});
    await xds.provided(objects);
    const [, lost, kept] = objects;
    const { url } = (await api.read(`DocumentReference/${idOfUuid(lost)}`)).content[0].attachment;
    await (await backendOf(deployment)).blobs('repository').remove(idOf(url));
    expect(await xds.retrieve(lost.uniqueId, kept.uniqueId)).toMatchObject({
      status: 'PartialSuccess',
      codes: ['XDSRepositoryError'],
      documents: [{ uniqueId: kept.uniqueId }],
    });
  });

  it('has logged no patient’s id', () => {
    const log = JSON.stringify(logOf(deployment));
    expect(log).toContain('Submission refused');
    expect(log).not.toMatch(/stranger|&ISO/);
  });
});
