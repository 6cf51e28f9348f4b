import { expect, it } from 'vitest';
import { problemsIn } from '../support/client.js';
import { binary, document, entry, patient, transaction } from '../support/fixtures.js';
import { onBothSetups } from '../support/setups.js';

const someone = { identifier: { system: 'https://hospital.example/mrn', value: 'bad-input' } };

onBothSetups('Bad input', (api) => {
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
