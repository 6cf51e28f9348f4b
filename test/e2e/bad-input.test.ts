import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { problemsIn } from '../support/client.js';
import { binary, document, entry, patient, transaction } from '../support/fixtures.js';
import { cda } from '../support/mhd.js';
import { onBothSetups } from '../support/setups.js';
import { headOf, wireTo } from '../support/wire.js';

const someone = { identifier: { system: 'https://hospital.example/mrn', value: 'bad-input' } };

onBothSetups('Bad input', (api, deployment) => {
  it('lists every fault of structure, each with its place', async () => {
    const broken = document(someone, {
      status: 'final',
      date: '2024-02-30T10:00:00Z',
      colour: 'red',
      author: {},
    });
    expect(problemsIn(await api.submit(entry(patient({ active: 'yes' })), entry(broken)))).toEqual([
      ['value', 'Bundle.entry[0].resource.active'],
      ['code-invalid', 'Bundle.entry[1].resource.status'],
      ['value', 'Bundle.entry[1].resource.date'],
      ['structure', 'Bundle.entry[1].resource.colour'],
      ['structure', 'Bundle.entry[1].resource.author'],
    ]);
  });

  const twin = entry(patient());
  it.each([
    ['no request', [{ resource: patient() }], 'required', 'Bundle.entry[0].request'],
    [
      'no resource',
      [{ request: { method: 'POST', url: 'Patient' } }],
      'required',
      'Bundle.entry[0].resource',
    ],
    [
      'a type that is not kept',
      [entry({ resourceType: 'Basic', code: { text: 'x' } })],
      'not-supported',
      'Bundle.entry[0].resource',
    ],
    [
      'a url for another type',
      [entry(patient(), { url: 'Device' })],
      'invalid',
      'Bundle.entry[0].resource',
    ],
    [
      'a PUT that names no record',
      [entry(patient(), { method: 'PUT' })],
      'value',
      'Bundle.entry[0].request.url',
    ],
    [
      'a PUT with another id',
      [entry(patient({ id: 'a' }), { method: 'PUT', url: 'Patient/b' })],
      'invalid',
      'Bundle.entry[0].resource.id',
    ],
    [
      'a patch that is not JSON',
      [
        entry(binary(Buffer.from('[{'), 'application/json-patch+json'), {
          method: 'PATCH',
          url: 'Patient/a',
        }),
      ],
      'structure',
      'Bundle.entry[0]',
    ],
    ['one fullUrl twice', [twin, twin], 'duplicate', 'Bundle.entry[1].fullUrl'],
    [
      'a subject of the wrong type',
      [entry(document({ reference: 'Organization/1' }))],
      'structure',
      'Bundle.entry[0].resource.subject.reference',
    ],
    [
      'no media type',
      [entry(document(someone, { attachment: { contentType: undefined } }))],
      'XDSRegistryMetadataError',
      'Bundle.entry[0].resource.content[0].attachment.contentType',
    ],
    [
      'a new record that is not current',
      [entry(document(someone, { status: 'superseded' }))],
      'XDSRegistryMetadataError',
      'Bundle.entry[0].resource.status',
    ],
  ])('refuses a bundle with %s', async (_fault, entries, code, expression) => {
    expect(problemsIn(await api.submit(...entries))).toEqual([[code, expression]]);
  });

  it.each([
    ['malformed JSON', '{\n  "resourceType": "Bundle",\n}', /line 3, column 1/],
    ['no body', '', /no body/],
    ['null', 'null', /resourceType/],
    [
      'bytes that are not UTF-8',
      Buffer.from('{"resourceType":"Bundle","id":"\xe9"}', 'latin1'),
      /not valid utf-8/,
    ],
    ['deep nesting', '['.repeat(100_000), /CARTULARY_MAX_DEPTH/],
    ['a collection', { resourceType: 'Bundle', type: 'collection' }, /type transaction/],
    ['a lone resource', patient(), /post a lone Patient to \/fhir\/Patient/],
  ])('says what is wrong with %s', async (_kind, body, message) => {
    expect((await api.post('/fhir', body).expect(400)).body.issue[0].diagnostics).toMatch(message);
  });

  const zoe = JSON.stringify(patient({ name: [{ family: 'Zoë' }] }), null, 2);
  it.each([
    [
      'a byte-order mark and CRLF',
      Buffer.from(`\ufeff${zoe.replaceAll('\n', '\r\n')}`),
      'application/json',
    ],
    ['UTF-16', Buffer.from(`\ufeff${zoe}`, 'utf16le'), 'application/fhir+json'],
    [
      'ISO-8859-1 that says so',
      Buffer.from(zoe, 'latin1'),
      'application/fhir+json; charset=ISO-8859-1',
    ],
  ])('reads a file saved with %s', async (_kind, body, type) => {
    expect((await api.post('Patient', body, type).expect(201)).body.name).toEqual([
      { family: 'Zoë' },
    ]);
  });

  it.each([
    [415, () => api.post('/fhir', '', 'application/fhir+turtle')],
    [415, () => api.post('/fhir', transaction([]), 'text/plain')],
    [415, () => api.post('Binary', 'x', 'text/plain').set('Content-Encoding', 'br')],
    [415, () => api.post('Binary', 'x=y', 'application/x-www-form-urlencoded')],
    [406, () => api.get('Patient').accept('application/fhir+turtle')],
    [406, () => api.get('Patient?_format=ttl')],
    [405, () => api.put('Binary/x', binary())],
    [405, () => api.submit({ request: { method: 'DELETE', url: 'Patient/x' } })],
    [404, () => api.get('Observation/1')],
    [404, () => api.get('Patient/nobody')],
    [404, () => api.get('Patient/x/y/z/w')],
    [404, () => api.patch('Patient/nobody', [])],
    [400, () => api.get('Patient/%E0%A4%A')],
    [400, () => api.put('Patient/a_b', patient())],
    [400, () => api.post('Binary', '', 'text/plain')],
    [
      413,
      () => api.post('Patient', patient({ name: Array(9).fill({ text: 'x'.repeat(1_000_000) }) })),
    ],
  ])('answers %i with an OperationOutcome (%#)', async (status, send) => {
    expect(problemsIn(await send(), status)).toHaveLength(1);
  });

  const DTD = '<!DOCTYPE x [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;&a;">]>';
  const xml = (root, content = '') => `<${root} xmlns="http://hl7.org/fhir">${content}</${root}>`;
  const div = (content) => `<div xmlns="http://www.w3.org/1999/xhtml">${content}</div>`;
  const generate = (text) =>
    api.post('DocumentReference/$generate-metadata', binary(Buffer.from(text), 'text/xml'));

  it.each([
    ['/fhir', 'Bundle'],
    ['Patient', 'Patient'],
    ['r4b/Patient', 'Patient'],
    ['stu3/Patient', 'Patient'],
    ['dstu2/Patient', 'Patient'],
    ['Patient/$validate', 'Patient'],
    ['Binary', 'Binary'],
    ['Subscription', 'Subscription'],
  ])('refuses XML with a DTD at %s', async (path, root) => {
    for (const encoding of ['utf8', 'utf16le']) {
      const body = Buffer.from(`\ufeff${DTD}${xml(root, '<id value="&b;"/>')}`, encoding);
      const { text } = await api.post(path, body, 'application/fhir+xml').expect(400);
      expect(text).toContain('a DOCTYPE is not allowed');
    }
  });

  it.each([
    [
      'a patch',
      () =>
        api
          .http('patch', 'Patient/x')
          .type('text/xml')
          .send(DTD + xml('Parameters')),
    ],
    [
      'a narrative',
      () => api.post('Patient', patient({ text: { status: 'generated', div: DTD + div('&b;') } })),
    ],
    ['a CDA document', () => generate(cda({ patientIds: ['1'] }).replace('?>', `?>${DTD}`))],
    ['a FHIR document', () => generate(DTD + xml('Bundle'))],
  ])('refuses a DTD in %s', async (_where, send) => {
    expect((await send().expect(400)).text).toContain('a DOCTYPE is not allowed');
  });

  it('keeps a document with a DTD as bytes, which it does not read', async () => {
    const bytes = Buffer.from(`${DTD}<x>&b;</x>`);
    const { headers } = await api.post('Binary', bytes, 'text/xml').accept('json').expect(201);
    expect((await api.bytes(headers.location)).body).toEqual(bytes);
  });

  it.each([
    ['JSON', () => `{"resourceType":"Patient","x":[${'0,'.repeat(15e6)}0]}`, 'json'],
    ['XML', () => xml('Patient', '<a/>'.repeat(5e6)), 'xml'],
    ['a comment', () => xml('Patient', `<!--${'-a'.repeat(10e6)}-->`), 'xml'],
    ['narratives', () => JSON.stringify(Array(20).fill(div('<b/>'.repeat(250_000)))), 'json'],
  ])('refuses %s of millions of tiny parts', async (_kind, text, format) => {
    const response = await api
      .post('Patient', gzipSync(text()), `application/fhir+${format}`)
      .set({ 'Content-Encoding': 'gzip', Accept: 'application/fhir+json' });
    expect(problemsIn(response, 413)).toEqual([['too-costly', undefined]]);
  });

  const chunked = { 'transfer-encoding': 'chunked', 'content-type': 'application/json' };
  // A proxy would answer these itself, so they go straight to the first instance: a repository.
  const answerTo = (text) => wireTo(deployment.ports[0]).send(text).answer();

  it.each([
    ['a long URL', 431, headOf(`GET /fhir/Patient?name=${'a'.repeat(20_000)}`)],
    ['long headers', 431, headOf('GET /fhir/Patient', { cookie: 'a'.repeat(200_000) })],
    ['what is not HTTP', 400, 'HELO exchange\r\n'],
    ['a bad header', 400, headOf('GET /fhir/Patient', { 'a b': 'c' })],
    ['two lengths', 400, headOf('POST /fhir', { ...chunked, 'content-length': 1 })],
    ['a bad chunk', 400, `${headOf('POST /fhir', chunked)}1\r\n{\r\nzz\r\n`],
    ['no Host', 400, 'GET /fhir/Binary/x HTTP/1.1\r\nconnection: close\r\n\r\n'],
  ])('answers %s with %i and an OperationOutcome', async (_kind, status, text) => {
    const response = await answerTo(text);
    expect(problemsIn(response, status)).toHaveLength(1);
    expect(response.headers['content-type']).toMatch(/^application\/fhir\+json/);
  });

  it('answers a long URL under /api with a problem document', async () => {
    const { headers, body } = await answerTo(headOf(`GET /api/submissions/${'a'.repeat(20_000)}`));
    expect(headers['content-type']).toMatch(/^application\/problem\+json/);
    expect(body).toMatchObject({ status: 431, detail: expect.stringContaining('16384 bytes') });
  });

  it('answers with a problem document under /api', async () => {
    const response = await api
      .get('/api/submissions/none')
      .expect(404)
      .expect('Content-Type', /^application\/problem\+json/);
    expect(response.body).toMatchObject({
      title: 'Not Found',
      status: 404,
      detail: expect.stringContaining('no submission'),
    });
  });

  it('refuses a foreign Host or Origin, and takes its own', async () => {
    await api.get('Patient/nobody').set('Host', 'rebound.example').expect(403);
    await api.post('Patient', patient()).set('Origin', 'https://elsewhere.example').expect(403);
    await api.post('Patient', patient()).set('Origin', api.url).expect(201);
  });
});
