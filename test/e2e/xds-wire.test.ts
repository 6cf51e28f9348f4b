import { randomBytes } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { beforeAll, expect, it } from 'vitest';
import { receiverFor } from '../support/client.js';
import { HELLO } from '../support/fixtures.js';
import { copiesOf } from '../support/inspect.js';
import { onBothSetups } from '../support/setups.js';
import { headOf, wireTo } from '../support/wire.js';
import { all, parse } from '../support/xds/answers.js';
import {
  BOUNDARY,
  envelope,
  failure,
  include,
  MTOM,
  multipart,
  provideEnvelope,
  provideMtom,
  queryEnvelope,
  SOAP,
  succeeded,
  xdsOf,
} from '../support/xds/client.js';
import {
  cx,
  documentEntry,
  newOid,
  submission,
  submissionSet,
  uuid,
} from '../support/xds/metadata.js';

const A_QUERY = ['GetDocuments', { $XDSDocumentEntryUniqueId: ['2.999.404'] }];
const SECURITY =
  'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd';

onBothSetups('XDS.b on the wire', (api, deployment) => {
  const xds = xdsOf(api);
  let patientId;
  beforeAll(() => void (patientId = cx(newOid())));

  function aSet(fields) {
    const entry = documentEntry(patientId, fields);
    const objects = submission(submissionSet(patientId), entry);
    return {
      entry,
      objects,
      holding: (content) => provideEnvelope(objects, [[entry.id, content]]),
    };
  }
  const bytesOf = async ({ uniqueId }) => (await xds.retrieve(uniqueId)).documents[0]?.bytes;
  const asking = (headers) => xds.send('registry', queryEnvelope(...A_QUERY, { headers }));

  function expectFault(answer, codes, reason, http = 400) {
    expect([answer.http, answer.fault?.codes], answer.xml).toEqual([http, codes]);
    expect(answer.fault.reason).toMatch(reason);
    expect(answer.headers['content-type']).toContain(SOAP);
  }

  it('answers with the reply’s action and the request’s id, as MTOM only where XDS asks', async () => {
    const messageId = uuid();
    expect(await xds.query(...A_QUERY, { messageId })).toMatchObject({
      action: 'urn:ihe:iti:2007:RegistryStoredQueryResponse',
      relatesTo: messageId,
      isMtom: false,
    });
    expect(await xds.provide(aSet().objects, { messageId })).toMatchObject({
      action: 'urn:ihe:iti:2007:ProvideAndRegisterDocumentSet-bResponse',
      relatesTo: messageId,
      isMtom: true,
    });
    expect(await xds.retrieve('2.999.404')).toMatchObject({ status: 'Failure', isMtom: true });
  });

  it('takes inline base64, as MTOM or as plain SOAP, and answers in kind', async () => {
    const [plain, packed] = [aSet(), aSet()];
    expect(succeeded(await xds.send('repository', plain.holding('aGVs\n bG8='))).isMtom).toBe(
      false,
    );
    succeeded(
      await xds.send('repository', multipart([['root', packed.holding('aGVsbG8=')]]), MTOM),
    );
    expect([await bytesOf(plain.entry), await bytesOf(packed.entry)]).toEqual([HELLO, HELLO]);
  });

  it.each([
    ['an escaped cid:', 'cid:d%40x', 'd@x'],
    ['a Content-ID that is escaped too', 'cid:d%40x', 'd%40x'],
    ['a cid: with a bare percent sign', 'cid:100%', '100%'],
  ])('finds the part for %s', async (_title, href, id) => {
    const { entry, holding } = aSet();
    succeeded(
      await xds.send(
        'repository',
        multipart([
          ['root', holding(include(href))],
          [id, HELLO],
        ]),
        MTOM,
      ),
    );
    expect(await bytesOf(entry)).toEqual(HELLO);
  });

  it('takes a package with bare line feeds, with its envelope last, or in gzip', async () => {
    const bytes = Buffer.from('ends in a return\r');
    const ways = [
      (root) => [
        multipart(
          [
            ['root', root],
            ['d', bytes],
          ],
          '\n',
        ),
        MTOM,
      ],
      (root) => [
        multipart([
          ['d', bytes],
          ['root', root],
        ]),
        MTOM,
      ],
      (root) => [
        multipart([
          ['first', root],
          ['d', bytes],
        ]),
        `multipart/related; boundary=${BOUNDARY}`,
      ],
      (root) => [
        gzipSync(
          multipart([
            ['root', root],
            ['d', bytes],
          ]),
        ),
        MTOM,
        { 'content-encoding': 'gzip' },
      ],
    ];
    for (const way of ways) {
      const { entry, holding } = aSet();
      succeeded(await xds.send('repository', ...way(holding(include('cid:d')))));
      expect(await bytesOf(entry)).toEqual(bytes);
    }
  });

  it('reads an envelope in UTF-16, or in ISO-8859-1, that says so', async () => {
    for (const [encoding, charset] of [
      ['utf16le', 'UTF-16LE'],
      ['latin1', 'ISO-8859-1'],
    ]) {
      const { entry, holding } = aSet({ title: 'Ärztebrief' });
      succeeded(
        await xds.send(
          'repository',
          Buffer.from(holding('aGVsbG8='), encoding),
          `${SOAP}; charset=${charset}`,
        ),
      );
      expect(
        await xds.found('GetDocuments', { $XDSDocumentEntryEntryUUID: [entry.id] }),
      ).toMatchObject([{ title: 'Ärztebrief' }]);
    }
  });

  it('fetches nothing for an xop:Include that is not cid:, and sends nothing to a ReplyTo', async () => {
    const { url, received } = await receiverFor();
    const body = multipart([['root', aSet().holding(include(url))]]);
    expectFault(await xds.send('repository', body, MTOM), ['Sender'], 'Nothing is fetched');
    const replyTo = (address) =>
      `<a:ReplyTo s:mustUnderstand="1"><a:Address>${address}</a:Address></a:ReplyTo>`;
    const codes = ['Sender', 'InvalidAddressingHeader', 'OnlyAnonymousAddressSupported'];
    expectFault(await asking(replyTo(url)), codes, 'Asynchronous');
    succeeded(await asking(replyTo('http://www.w3.org/2005/08/addressing/anonymous')));
    expect(received).toEqual([]);
  });

  it('stores nothing of a broken package, however much of it has been streamed', async () => {
    const bytes = randomBytes(300_000);
    const { entry, objects, holding } = aSet({ bytes });
    const whole = provideMtom(objects);
    const root = ['root', holding(include('cid:d'))];
    const faults = [
      [whole.subarray(0, -100), 'cut short'],
      [whole.subarray(0, -4), 'cut short'],
      [multipart([root, ['d', bytes], ['d', HELLO]]), 'Two MIME parts'],
      [multipart([root, ['d', bytes], ['', HELLO]]), 'no Content-ID'],
      [multipart([['d', bytes]]), 'gives as its start'],
      [
        multipart([
          ['d', bytes],
          ['root', '<s:Envelope'],
        ]),
        'cannot be read at line 1',
      ],
      [multipart([root, ['d', bytes], ['e', `a\r\n--${BOUNDARY}z\r\n`]]), 'occurs within a part'],
      [
        multipart([
          ['root', holding('ABCDEF')],
          ['d', bytes],
        ]),
        'valid base64',
      ],
      [
        multipart([
          [
            'root',
            provideEnvelope(
              objects,
              [entry.id, 'twin'].map((id) => [id, include('cid:d')]),
            ),
          ],
          ['d', bytes],
        ]),
        'Two Documents include',
      ],
    ];
    for (const [body, reason] of faults)
      expectFault(await xds.send('repository', body, MTOM), ['Sender'], reason);

    const missing = await xds.send('repository', multipart([root, ['e', bytes]]), MTOM);
    expect(failure(missing)).toEqual(['XDSMissingDocument']);
    expect(missing.errors[0].codeContext).toContain('No MIME part has the Content-ID "d"');
    const spare = await xds.send('repository', multipart([root, ['d', bytes], ['e', HELLO]]), MTOM);
    expect(failure(spare)).toEqual(['XDSMissingDocumentMetadata']);

    expect(await copiesOf(deployment, bytes)).toBe(0);
    expect(await xds.found('GetDocuments', { $XDSDocumentEntryEntryUUID: [entry.id] })).toEqual([]);
    succeeded(await xds.send('repository', whole, MTOM));
  });

  it('gives a repeat with the same Idempotency-Key the first answer, and keeps one copy', async () => {
    const bytes = randomBytes(300_000);
    const [{ objects }, key] = [aSet({ bytes }), { 'idempotency-key': uuid() }];
    const body = provideMtom(objects).toString('latin1');
    const send = (text, boundary) =>
      xds.send(
        'repository',
        Buffer.from(text.replaceAll(BOUNDARY, boundary), 'latin1'),
        MTOM.replace(BOUNDARY, boundary),
        key,
      );
    succeeded(await send(body, 'one'.repeat(5)));
    succeeded(await send(body, 'two'.repeat(5)));
    expectFault(
      await send(body.replace('en-GB', 'en-US'), BOUNDARY),
      ['Sender'],
      'another request',
      409,
    );
    // One row, and its blob.
    expect(await copiesOf(deployment, bytes)).toBe(2);
  });

  it.each(['registry', 'repository'])(
    'has the %s name what is wrong with a message',
    async (actor) => {
      const sound = envelope('RegistryStoredQuery', '');
      const fault = async (body, ...expected) =>
        expectFault(await xds.send(actor, body), ...expected);
      await fault(
        envelope('Nothing', ''),
        ['Sender', 'ActionNotSupported'],
        'no action "urn:ihe:iti:2007:Nothing"',
      );
      await fault(
        envelope(undefined, ''),
        ['Sender', 'MessageAddressingHeaderRequired'],
        'no Action',
      );
      await fault(
        envelope('A', '', { headers: '<a:Action>B</a:Action>' }),
        ['Sender', 'InvalidAddressingHeader', 'InvalidCardinality'],
        'more than one Action',
      );
      await fault(`<!DOCTYPE s:Envelope [<!ENTITY e "x">]>${sound}`, ['Sender'], 'DOCTYPE');
      await fault(`<?xml version="1.1"?>${sound}`, ['Sender'], 'XML 1.0');
      await fault(sound.slice(0, -5), ['Sender'], 'cannot be read');
      await fault('', ['Sender'], 'cannot be read');
      await fault(sound.replace('<s:Body></s:Body>', ''), ['Sender'], 'one Body');
      const older = sound.replace(
        'http://www.w3.org/2003/05/soap-envelope',
        'http://schemas.xmlsoap.org/soap/envelope/',
      );
      expectFault(await xds.send(actor, older, 'text/xml'), ['VersionMismatch'], 'SOAP 1.2');
      expectFault(await xds.send(actor, sound, 'application/json'), ['Sender'], SOAP, 415);
      expectFault(await xds.send(actor, sound, 'multipart/related'), ['Sender'], 'boundary');
    },
  );

  it('keeps each actor to its own transactions, and each action to its own body', async () => {
    const messageId = uuid();
    const misdirected = await xds.send('repository', queryEnvelope(...A_QUERY, { messageId }));
    expectFault(misdirected, ['Sender', 'ActionNotSupported'], 'RetrieveDocumentSet');
    expect(misdirected).toMatchObject({
      relatesTo: messageId,
      action: 'http://www.w3.org/2005/08/addressing/fault',
    });
    expectFault(
      await xds.send('registry', envelope('RegistryStoredQuery', '<other/>')),
      ['Sender'],
      'AdhocQueryRequest',
    );
    const enclosing = multipart([
      ['root', queryEnvelope(...A_QUERY)],
      ['d', HELLO],
    ]);
    expectFault(await xds.send('registry', enclosing, MTOM), ['Sender'], 'takes no documents');
  });

  it('refuses a header that must be understood, XUA’s among them, and passes over any other', async () => {
    const security = (attributes) => `<w:Security xmlns:w="${SECURITY}" ${attributes}/>`;
    const refused = await asking(security('s:mustUnderstand="true"'));
    expectFault(refused, ['MustUnderstand'], 'XUA (SAML)');
    expect(all(refused.root, 'NotUnderstood')).toMatchObject([
      { attributes: { 'xmlns:block': SECURITY } },
    ]);
    succeeded(await asking(security('s:mustUnderstand="false"')));
    succeeded(await asking(security('s:mustUnderstand="1" s:role="urn:example:gateway"')));
  });

  it('answers a request for h2c over HTTP/1.1, on every route and with a body of either kind', async () => {
    const upgrade = {
      connection: 'Upgrade, HTTP2-Settings, close',
      upgrade: 'h2c',
      'http2-settings': 'AAMAAABk',
    };
    const send = (line, headers, body = '') =>
      wireTo(new URL(api.url).port)
        .send(headOf(line, { ...upgrade, ...headers }))
        .send(body)
        .answer();
    for (const path of ['/fhir/metadata', '/health/live', '/api/deliveries', '/xds/registry?wsdl'])
      expect((await send(`GET ${path}`)).status, path).toBe(200);

    const query = queryEnvelope(...A_QUERY);
    const asked = await send(
      'POST /xds/registry',
      { 'content-type': SOAP, 'content-length': query.length },
      query,
    );
    expect(asked.text).toContain(':Success');
    const body = provideMtom(aSet({ bytes: randomBytes(200_000) }).objects);
    const chunked = Buffer.concat([
      Buffer.from(`${body.length.toString(16)}\r\n`),
      body,
      Buffer.from('\r\n0\r\n\r\n'),
    ]);
    const provided = await send(
      'POST /xds/repository',
      { 'content-type': MTOM, 'transfer-encoding': 'chunked' },
      chunked,
    );
    expect(provided.text).toContain(':Success');
    const patient = '{"resourceType":"Patient"}';
    const typed = { 'content-type': 'application/fhir+json', 'content-length': patient.length };
    expect((await send('POST /fhir/Patient', typed, patient)).status).toBe(201);
  });

  it.each([
    ['registry', ['RegistryStoredQuery', 'RegisterDocumentSet-b']],
    ['repository', ['ProvideAndRegisterDocumentSet-b', 'RetrieveDocumentSet']],
  ])('describes the %s in a WSDL, at its public address', async (actor, actions) => {
    const wsdl = parse((await api.bytes(`/xds/${actor}?wsdl`).expect(200)).body.toString());
    expect(all(wsdl, 'address')).toMatchObject([
      { attributes: { location: `${api.url}/xds/${actor}` } },
    ]);
    const inputs = all(all(wsdl, 'portType')[0], 'input').map(
      ({ attributes }) => attributes['wsaw:Action'],
    );
    expect(inputs).toEqual(actions.map((action) => `urn:ihe:iti:2007:${action}`));
  });
});
