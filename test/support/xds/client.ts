import { randomUUID } from 'node:crypto';
import { expect } from 'vitest';
import { sha1 } from '../fixtures.js';
import { answerOf } from './answers.js';
import {
  APPROVED,
  AUTHORITY,
  cx,
  element,
  escape,
  REGREP,
  slotXml,
  submitXml,
  uuid,
} from './metadata.js';

export const QUERIES = {
  FindDocuments: '14d4debf-8f97-4251-9a74-a90016b0af0d',
  FindSubmissionSets: 'f26abbcb-ac74-4422-8a30-edb644bbc1a9',
  FindFolders: '958f3006-baad-4929-a4de-ff1114824431',
  GetAll: '10b545ea-725c-446d-9b95-8aeb444eddf3',
  GetDocuments: '5c4f972b-d56b-40ac-a5fc-c8ca9b40b9d4',
  GetFolders: '5737b14c-8a1a-4539-b659-e03a34a5e1e4',
  GetAssociations: 'a7ae438b-4bc2-4642-93e9-be891f7bb155',
  GetDocumentsAndAssociations: 'bab9529a-4a10-40b3-a01f-f68a615d247a',
  GetSubmissionSets: '51224314-5390-4169-9b91-b1980040715a',
  GetSubmissionSetAndContents: 'e8e3cb2c-e39c-46b9-99e4-c12f57260b83',
  GetFolderAndContents: 'b909a503-523d-4517-8acf-8e5834dfc4c7',
  GetFoldersForDocument: '10cae35a-c7f9-4cf5-b61e-fc3278ffb578',
  GetRelatedDocuments: 'd90e5407-b356-4d91-a89f-873917b4b0e6',
  FindDocumentsByReferenceId: '12941a89-e02e-4be5-967c-ce4bfc8fe492',
};

export const SOAP = 'application/soap+xml';
export const BOUNDARY = 'a-boundary';
export const MTOM = `multipart/related; boundary=${BOUNDARY}; type="application/xop+xml"; start="<root>"`;
export const OTHER_REPOSITORY = '2.999.9';

const XDS = { 'xmlns:x': 'urn:ihe:iti:xds-b:2007' };

/** `action` is what follows urn:ihe:iti:2007:. */
export function envelope(action, body, { headers = '', messageId = uuid() } = {}) {
  return element(
    's:Envelope',
    {
      'xmlns:s': 'http://www.w3.org/2003/05/soap-envelope',
      'xmlns:a': 'http://www.w3.org/2005/08/addressing',
    },
    element(
      's:Header',
      {},
      action ? element('a:Action', { 's:mustUnderstand': '1' }, `urn:ihe:iti:2007:${action}`) : '',
      element('a:MessageID', {}, messageId),
      headers,
    ),
    element('s:Body', {}, body),
  );
}

/** Each part is a Content-ID and its bytes. */
export function multipart(parts, eol = '\r\n') {
  const pieces = parts.flatMap(([id, bytes]) => [
    `--${BOUNDARY}${eol}Content-ID: <${id}>${eol}${eol}`,
    bytes,
    eol,
  ]);
  return Buffer.concat([...pieces, `--${BOUNDARY}--${eol}`].map((piece) => Buffer.from(piece)));
}

export const include = (href) =>
  element('i:Include', { 'xmlns:i': 'http://www.w3.org/2004/08/xop/include', href });

/** Each document is an id and the XML that its element holds. */
export function provideEnvelope(objects, documents, options) {
  const elements = documents.map(([id, content]) => element('x:Document', { id }, content));
  const body = element('x:ProvideAndRegisterDocumentSetRequest', XDS, submitXml(objects), elements);
  return envelope('ProvideAndRegisterDocumentSet-b', body, options);
}

export function provideMtom(objects, options) {
  const held = objects.filter(({ bytes }) => bytes);
  const root = provideEnvelope(
    objects,
    held.map(({ id }, i) => [id, include(`cid:part${i}`)]),
    options,
  );
  return multipart([['root', root], ...held.map(({ bytes }, i) => [`part${i}`, bytes])]);
}

/** A string is quoted, a number is bare, and a list is one. `{ raw }` is sent as it is, and `{ slots }` repeats. */
export function queryEnvelope(
  name,
  parameters,
  { returnType = 'LeafClass', home, ...options } = {},
) {
  const spelt = (value) => {
    if (Array.isArray(value)) return `(${value.map(spelt).join(', ')})`;
    return typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : (value.raw ?? value);
  };
  const slots = Object.entries(parameters).flatMap(([parameter, value]) =>
    value === undefined
      ? []
      : (value.slots ?? [value]).map((item) => slotXml(parameter, spelt(item))),
  );
  const body = element(
    'q:AdhocQueryRequest',
    { 'xmlns:q': `${REGREP}:xsd:query:3.0`, 'xmlns:r': `${REGREP}:xsd:rim:3.0` },
    element('q:ResponseOption', { returnType, returnComposedObjects: 'true' }),
    element('r:AdhocQuery', { id: `urn:uuid:${QUERIES[name] ?? name}`, home }, slots),
  );
  return envelope('RegistryStoredQuery', body, options);
}

export function retrieveEnvelope(requests) {
  const items = requests.map(({ home, repository, uniqueId }) =>
    element(
      'x:DocumentRequest',
      {},
      Object.entries({
        HomeCommunityId: home,
        RepositoryUniqueId: repository,
        DocumentUniqueId: uniqueId,
      }).map(([name, value]) =>
        value === undefined ? '' : element(`x:${name}`, {}, escape(value)),
      ),
    ),
  );
  return envelope('RetrieveDocumentSet', element('x:RetrieveDocumentSetRequest', XDS, items));
}

/** XDS.b, by way of a client from `clientFor`. Each call resolves to what `answerOf` reads. */
export function xdsOf(api) {
  const xds = {
    async send(actor, body, type = SOAP, headers = {}) {
      const response = await api
        .post(`/xds/${actor}`, body, type)
        .set(headers)
        .buffer()
        .parse((stream, done) => {
          const chunks = [];
          stream.on('data', (chunk) => chunks.push(chunk));
          stream.on('end', () => done(null, Buffer.concat(chunks)));
        });
      return answerOf(response);
    },

    provide: (objects, options) => xds.send('repository', provideMtom(objects, options), MTOM),

    /** As a repository would: with each entry's hash and size, and its own id. */
    register(objects) {
      const measured = objects.map((object) => {
        const { bytes, slots } = object;
        const own = bytes && {
          hash: sha1(bytes, 'hex'),
          size: bytes.length,
          repositoryUniqueId: OTHER_REPOSITORY,
        };
        return own ? { ...object, slots: { ...own, ...slots } } : object;
      });
      return xds.send('registry', envelope('RegisterDocumentSet-b', submitXml(measured)));
    },

    query: (name, parameters, options) =>
      xds.send('registry', queryEnvelope(name, parameters, options)),

    /** Each request is a uniqueId in this repository, or an object that says more. */
    async retrieve(...requests) {
      const repository = await xds.repositoryId();
      const whole = requests.map((item) => ({
        repository,
        ...(typeof item === 'string' ? { uniqueId: item } : item),
      }));
      return xds.send('repository', multipart([['root', retrieveEnvelope(whole)]]), MTOM);
    },

    repositoryId: async () => (await api.read('/xds')).repositoryUniqueId,
    provided: async (objects) => succeeded(await xds.provide(objects)),
    found: async (...asked) => succeeded(await xds.query(...asked)).objects,

    documentsOf: (patientId, more = {}) =>
      xds.found('FindDocuments', {
        $XDSDocumentEntryPatientId: patientId,
        $XDSDocumentEntryStatus: [APPROVED],
        ...more,
      }),

    /** A registered Patient, with an id in the tests' affinity domain. */
    async newPatient(fields) {
      const identifier = [{ system: `urn:oid:${AUTHORITY}`, value: randomUUID() }];
      const { reference } = await api.newPatient({ identifier, ...fields });
      return { reference, identifier: identifier[0], patientId: cx(identifier[0].value) };
    },
  };
  return xds;
}

export function succeeded(answer) {
  expect(answer.status, answer.xml).toBe('Success');
  return answer;
}

/** A Failure's error codes, each once. */
export function failure(answer) {
  expect([answer.http, answer.status], answer.xml).toEqual([200, 'Failure']);
  return [...new Set(answer.codes)];
}

/** The FHIR id of a record that came by XDS. */
export const idOfUuid = (object) => (object.id ?? object).slice('urn:uuid:'.length);
