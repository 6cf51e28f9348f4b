import { randomBytes } from 'node:crypto';
import { get } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { problemsIn } from '../support/client.js';
import { document, entry, EVERY_BYTE, patient, set } from '../support/fixtures.js';
import { onBothSetups } from '../support/setups.js';

const [JSON_TYPE, XML_TYPE] = ['application/fhir+json', 'application/fhir+xml'];
const ISO = 'http://hl7.org/fhir/StructureDefinition/iso21090';
const xmlOf = (content, type = 'Patient') =>
  `<${type} xmlns="http://hl7.org/fhir">${content}</${type}>`;
const withoutIdentity = (resource) => ({ ...resource, id: undefined, meta: undefined });

onBothSetups('Formats', (api) => {
  const asXml = async (path) =>
    (await api.bytes(path).accept(XML_TYPE).expect(200)).body.toString();
  const posted = (body, type) => api.post('Patient', body, type).accept(JSON_TYPE);

  it('answers a search with the same text, whether it is sent as stored or written anew', async () => {
    const subject = await api.newPatient();
    const documents = [
      { description: 'é𝄞 "url":"Binary/1"' },
      { attachment: { url: 'https://other.example/1' } },
    ];
    await api.accepted(...set(subject, { documents }));
    for (const type of ['DocumentReference', 'DocumentManifest']) {
      const path = `${type}?patient=${subject.reference}`;
      const text = async (query) =>
        (
          await api
            .bytes(path + query)
            .accept(JSON_TYPE)
            .expect(200)
        ).body.toString();
      const anew = JSON.parse(await text('&_pretty=true'));
      expect(anew.total).toBeGreaterThan(0);
      expect(await text('')).toBe(JSON.stringify(anew).replace('&_pretty=true', ''));
    }
  });

  it('keeps decimals, nulls, line feeds and ISO 21090’s extensions from JSON to XML and back', async () => {
    const sent = {
      resourceType: 'Patient',
      text: {
        status: 'generated',
        div: '<div xmlns="http://www.w3.org/1999/xhtml"><p>Ann &amp; co</p>\n</div>',
      },
      extension: [{ url: 'urn:example:dose', valueDecimal: 1.5 }],
      name: [
        {
          text: 'Ann\n\tLee ',
          given: [null, 'Ann'],
          _given: [
            { extension: [{ url: `${ISO}-nullFlavor`, valueCode: 'UNK' }] },
            { id: 'g', extension: [{ url: `${ISO}-EN-qualifier`, valueCode: 'CL' }] },
          ],
        },
      ],
      _birthDate: { extension: [{ url: `${ISO}-nullFlavor`, valueCode: 'ASKU' }] },
      address: [
        {
          line: ['7 High St'],
          _line: [{ extension: [{ url: `${ISO}-ADXP-houseNumber`, valueString: '7' }] }],
        },
      ],
    };
    const first = await posted(JSON.stringify(sent).replace('1.5', '1.50')).expect(201);
    const xml = await asXml(first.headers.location);
    expect(xml).toContain('<valueDecimal value="1.50"/>');
    expect(xml).toContain(
      `<text value="Ann&#10;&#9;Lee "/><given><extension url="${ISO}-nullFlavor">`,
    );

    const second = await posted(xml, XML_TYPE).expect(201);
    for (const { text, body } of [first, await api.get(second.headers.location)]) {
      expect(text).toContain('"valueDecimal":1.50');
      expect(withoutIdentity(body)).toEqual(sent);
    }
    expect(
      await api.find(`Patient?_id=${second.body.id}&given=ann&birthdate:missing=true`),
    ).toHaveLength(1);
  });

  const zoe = xmlOf('\n<name><family value="Zoë"/></name>\n');
  const declared = (encoding) => `<?xml version="1.0" encoding="${encoding}"?>\n${zoe}`;
  it.each([
    [
      'a byte-order mark and CRLF',
      Buffer.from(`\ufeff${declared('UTF-8').replaceAll('\n', '\r\n')}`),
      'text/xml',
    ],
    ['UTF-16LE', Buffer.from(`\ufeff${declared('UTF-16')}`, 'utf16le'), 'application/xml'],
    ['UTF-16BE and no mark', Buffer.from(declared('UTF-16'), 'utf16le').swap16(), XML_TYPE],
    ['UTF-8 that claims to be UTF-16', Buffer.from(declared('utf-16')), XML_TYPE],
    ['a declared ISO-8859-1', Buffer.from(declared('ISO-8859-1'), 'latin1'), XML_TYPE],
    [
      'that, and a client’s usual charset',
      Buffer.from(declared('windows-1252'), 'latin1'),
      `${XML_TYPE}; charset=UTF-8`,
    ],
    ['a charset', Buffer.from(zoe, 'latin1'), 'text/xml; charset=ISO-8859-1'],
    ['a blank first line', `\n${declared('UTF-8')}`, 'application/xml+fhir'],
  ])('reads XML saved with %s', async (_kind, body, type) => {
    expect(withoutIdentity((await posted(body, type).expect(201)).body)).toEqual({
      resourceType: 'Patient',
      name: [{ family: 'Zoë' }],
    });
  });

  it.each([
    [Buffer.from(declared('UTF-8'), 'latin1'), XML_TYPE, /not valid utf-8 at line 3, column 24/],
    [Buffer.from(declared('US-ASCII'), 'latin1'), XML_TYPE, /not valid ASCII at line 3/],
    [
      Buffer.from(declared('windows-1252').replace('ë', '\x81'), 'latin1'),
      XML_TYPE,
      /not valid windows-1252/,
    ],
    [xmlOf('\n<name>'), XML_TYPE, /line 2, column \d+/],
    [xmlOf('<name><text value="a\u0001"/></name>'), XML_TYPE, /line 1, column \d+/],
    [JSON.stringify(patient({ name: [{ text: 'a\u0001' }] })), JSON_TYPE, /no control characters/],
    [xmlOf('<birthDate value="01/02/2024"/>'), XML_TYPE, /birthDate must be a real date, as in/],
    [xmlOf('<implicitRules value="urn:x"/>'), XML_TYPE, /implicitRules/],
    [
      xmlOf('<modifierExtension url="urn:x"><valueBoolean value="true"/></modifierExtension>'),
      XML_TYPE,
      /modifierExtension/,
    ],
  ])('refuses what FHIR forbids, and says what and where (%#)', async (body, type, message) => {
    expect((await posted(body, type).expect(400)).body.issue[0].diagnostics).toMatch(message);
  });

  it('keeps a mark inside a string, and at the start of a document', async () => {
    const { body } = await posted(
      `\ufeff${xmlOf('<name><text value="\ufeffAnn"/></name>')}`,
      XML_TYPE,
    ).expect(201);
    expect(body.name[0].text).toBe('\ufeffAnn');
    const bytes = Buffer.from('\ufeff<ClinicalDocument/>');
    const uploaded = await api
      .post('Binary', bytes, 'text/xml')
      .expect(201)
      .expect('content-type', /fhir\+json/);
    expect((await api.bytes(uploaded.headers.location)).body).toEqual(bytes);
  });

  it.each([
    ['', XML_TYPE, 'xml'],
    ['', 'text/xml', 'xml'],
    ['', `${JSON_TYPE};q=0.5, ${XML_TYPE}; fhirVersion=4.0`, 'xml'],
    ['', 'text/html, */*;q=0.1', 'json'],
    ['_format=xml', JSON_TYPE, 'xml'],
    ['_format=application/fhir+xml', JSON_TYPE, 'xml'],
    ['_format=application/json', XML_TYPE, 'json'],
  ])('answers ?%s with Accept: %s in %s, errors too', async (query, accept, format) => {
    for (const [path, status] of [
      ['metadata', 200],
      ['Patient/nobody', 404],
    ]) {
      const { type, body } = await api.bytes(`${path}?${query}`).accept(accept).expect(status);
      expect([type, body.toString()[0]]).toEqual([
        `application/fhir+${format}`,
        format === 'xml' ? '<' : '{',
      ]);
    }
  });

  it('answers as it was asked in, by a form’s _format, and prettily on request', async () => {
    await api
      .post('Patient', zoe, XML_TYPE)
      .expect(201)
      .expect('content-type', /fhir\+xml/);
    await api
      .http('post', 'Patient/_search')
      .type('form')
      .send('_id=none&_format=xml')
      .expect('content-type', /fhir\+xml/);
    expect(await asXml('Patient?_id=none&_pretty=true')).toContain('\n  <total value="0"/>\n');
  });

  it('carries every byte through a Binary in XML, both ways', async () => {
    const data = `<data value="${EVERY_BYTE.toString('base64')}"/>`;
    const sent = Buffer.from(
      `\ufeff<!-- <a> -->${xmlOf(`<contentType value="image/png"/>${data}`, 'Binary')}`,
      'utf16le',
    );
    const { headers } = await api.post('Binary', sent, XML_TYPE).expect(201);
    expect((await api.bytes(headers.location).accept('image/*')).body).toEqual(EVERY_BYTE);
    expect(await asXml(headers.location)).toContain(`${data}</Binary>`);
    await api.get(headers.location).accept('application/pdf').expect(406);
  });

  it.each([
    ['minimal', undefined],
    ['representation', 'Patient'],
    ['OperationOutcome', 'OperationOutcome'],
  ])('honours Prefer: return=%s, alone and in a bundle', async (form, type) => {
    const prefer = (request) => request.set('Prefer', `return=${form}`);
    expect((await prefer(posted(patient())).expect(201)).body.resourceType).toBe(type);
    const [{ resource, response }] = (await prefer(api.submit(entry(patient())))).body.entry;
    expect((resource ?? response.outcome)?.resourceType).toBe(type);
  });

  it('answers a conditional read with 304 until the record changes', async () => {
    const { body } = await api
      .post('DocumentReference', document(await api.newPatient()))
      .expect(201);
    const reference = `DocumentReference/${body.id}`;
    for (const path of [
      reference,
      `${reference}/_history/1`,
      `${body.content[0].attachment.url}?_format=json`,
    ]) {
      const { etag, 'last-modified': modified } = (await api.get(path)).headers;
      await api.get(path).set('If-None-Match', `W/"9", ${etag}`).expect(304).expect('etag', etag);
      await api.get(path).set('If-Modified-Since', modified).expect(304);
      await api
        .get(path)
        .set('If-Modified-Since', new Date(Date.parse(modified) - 1000).toUTCString())
        .expect(200);
      await api
        .get(path)
        .set('If-Modified-Since', modified)
        .set('If-None-Match', 'W/"9"')
        .expect(200);
    }
    await api.setStatus(reference, 'superseded').expect(200);
    await api.get(reference).set('If-None-Match', 'W/"1"').expect(200);
  });

  describe('gzip', () => {
    // A refusal comes before the whole body has been sent, so the connection must stay open.
    const packed = (path, bytes, type) =>
      api.post(path, bytes, type).set({ 'Content-Encoding': 'gzip', Connection: 'keep-alive' });

    it('is sent only to a client that takes it', async () => {
      const fetched = (headers) =>
        new Promise((resolve) => get(`${api.url}/fhir/metadata`, { headers }, resolve));
      const [plain, small] = [await fetched({}), await fetched({ 'accept-encoding': 'br, gzip' })];
      expect([plain, small].map(({ headers }) => headers['content-encoding'])).toEqual([
        undefined,
        'gzip',
      ]);
      expect(JSON.parse(gunzipSync(await buffer(small))).rest).toEqual(
        JSON.parse(await buffer(plain)).rest,
      );
    });

    it('is unpacked from a resource and from a streamed document', async () => {
      await packed('Patient', gzipSync(zoe), XML_TYPE).expect(201);
      const bytes = randomBytes(600_000);
      const { headers } = await packed('Binary', gzipSync(bytes), 'application/pdf').expect(201);
      expect((await api.bytes(headers.location)).body.equals(bytes)).toBe(true);
    });

    it('is refused if it is broken, cut short, or unpacks past the limit', async () => {
      for (const bytes of [
        randomBytes(500_000),
        gzipSync(randomBytes(500_000)).subarray(0, 400_000),
      ])
        expect(problemsIn(await packed('Binary', bytes, 'application/pdf'))).toEqual([
          ['structure', undefined],
        ]);
      const { body } = await packed('Patient', gzipSync(Buffer.alloc(129 * 2 ** 20, ' '))).expect(
        413,
      );
      expect(body.issue[0].diagnostics).toContain('CARTULARY_MAX_REQUEST_SIZE');
    });
  });
});
