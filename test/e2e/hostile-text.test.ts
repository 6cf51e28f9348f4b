import { randomUUID } from 'node:crypto';
import { expect, it } from 'vitest';
import { problemsIn } from '../support/client.js';
import { binary, document, entry, HELLO, patient, set, transaction } from '../support/fixtures.js';
import { logOf } from '../support/inspect.js';
import { fhirDocument } from '../support/mhd.js';
import { crossVersion } from '../support/releases.js';
import { onBothSetups } from '../support/setups.js';

const narrative = (content) => ({
  status: 'generated',
  div: `<div xmlns="http://www.w3.org/1999/xhtml">Text ${content}</div>`,
});
const SCRIPTED = narrative('<a href="data:text/html,x">more</a>');

/** Each means something to SQL, to MongoDB, or to the patterns of either. */
const OPERATORS = [
  "x' OR '1'='1",
  'x"; DROP TABLE binaries; --',
  '%',
  '_',
  '*',
  '.*',
  '[a-z]',
  '(?i)x|',
  '\\',
  '$where',
  '{"$ne":null}',
  '$.terms',
];

onBothSetups('Hostile text', (api, deployment) => {
  const expectRefused = ({ status, text }) =>
    expect([status, text]).toEqual([400, expect.stringContaining('txt-1')]);

  it.each(['', 'r4b/', 'stu3/', 'dstu2/'])(
    'cannot be put in a narrative by any write to /fhir/%s',
    async (base) => {
      const { reference } = await api.newPatient({ text: narrative('') });
      const [path, id] = [base + reference, reference.split('/')[1]];
      const containing = {
        contained: [{ resourceType: 'Organization', id: 'o', name: 'Ward', text: SCRIPTED }],
        managingOrganization: { reference: '#o' },
      };
      const part = [
        { name: 'type', valueCode: 'replace' },
        { name: 'path', valueString: 'Patient.text.div' },
        { name: 'value', valueString: SCRIPTED.div },
      ];
      const fhirPath = { resourceType: 'Parameters', parameter: [{ name: 'operation', part }] };
      const inXml = `<Patient xmlns="http://hl7.org/fhir"><text><status value="generated"/>${SCRIPTED.div}</text></Patient>`;

      const responses = await Promise.all([
        api.post(`${base}Patient`, patient({ text: SCRIPTED })),
        api.post(`${base}Patient`, patient(containing)),
        api.post(`${base}Patient`, inXml, 'application/fhir+xml'),
        api.post(`/fhir/${base}`, transaction([entry(patient({ text: SCRIPTED }))])),
        api.put(path, patient({ id, text: SCRIPTED })),
        api.put(path, patient({ id, ...containing })),
        api.patch(path, [{ op: 'replace', path: '/text', value: SCRIPTED }]),
        api.http('patch', path).type('application/fhir+json').send(JSON.stringify(fhirPath)),
      ]);
      responses.forEach(expectRefused);
      expect((await api.read(path)).meta.versionId).toBe('1');
    },
  );

  it('cannot be put in a narrative by a batch, a FHIR document or a Subscription', async () => {
    const batch = { ...transaction([entry(patient({ text: SCRIPTED }))]), type: 'batch' };
    const [{ response }] = (await api.post('/fhir', batch).expect(200)).body.entry;
    expectRefused({ status: parseInt(response.status), text: JSON.stringify(response) });

    const whole = fhirDocument(patient().identifier[0]);
    whole.entry[0].resource.section = [{ text: SCRIPTED }];
    expectRefused(await api.post('DocumentReference/$generate-metadata', whole));
    expectRefused(await api.post('Subscription', { resourceType: 'Subscription', text: SCRIPTED }));
  });

  it('does not become a narrative by way of another release’s extension', async () => {
    const shownInStu3 = async ({ div }) => {
      const parts = [
        { url: 'status', valueCode: 'generated' },
        { url: 'div', valueString: div },
      ];
      const extension = [{ url: crossVersion('3.0', 'Organization.text'), extension: parts }];
      const { reference } = await api.newPatient({
        contained: [{ resourceType: 'Organization', id: 'o', name: 'Ward', extension }],
        managingOrganization: { reference: '#o' },
      });
      return (await api.read(`stu3/${reference}`)).contained[0].text;
    };
    expect(await shownInStu3(narrative(''))).toEqual(narrative(''));
    expect(await shownInStu3(SCRIPTED)).toBeUndefined();
  });

  it('is not repeated in a refusal when it may be a credential', async () => {
    const channel = { type: 'rest-hook', header: ['Authorization: Bearer hush\u0001'] };
    const { text } = await api.post('Subscription', { resourceType: 'Subscription', channel });
    expect(text).toContain('Subscription.channel.header[0]');
    expect(text).not.toContain('hush');
  });

  it('is sandboxed however a document is fetched', async () => {
    const page = Buffer.from('<script>x()</script>');
    const { location } = (await api.post('Binary', page, 'text/html').expect(201)).headers;
    for (const request of [
      api.get(location),
      api.get(location.replace('/fhir/', '/fhir/dstu2/')),
      api.get(location).set('Range', 'bytes=0-9'),
      api.http('head', location),
    ]) {
      expect((await request).headers).toMatchObject({
        'content-type': 'text/html',
        'x-content-type-options': 'nosniff',
        'content-security-policy': expect.stringMatching(/^sandbox;/),
      });
    }
  });

  it('finds only itself in a search', async () => {
    const system = `urn:uuid:${randomUUID()}`;
    const references = await api.accepted(
      ...OPERATORS.map((text) =>
        entry(patient({ identifier: [{ system, value: text }], name: [{ family: `é${text}é` }] })),
      ),
    );
    const escaped = (text) => encodeURIComponent(text.replace(/[\\|,$]/g, '\\$&'));
    for (const [i, text] of OPERATORS.entries()) {
      const within = `Patient?identifier=${system}|`;
      for (const query of [
        escaped(text),
        `&family=${escaped(`é${text}`)}`,
        `&family:exact=${escaped(`é${text}é`)}`,
        `&family:contains=${escaped(`é${text}é`)}`,
      ])
        expect(await api.find(within + query), query).toEqual([references[i]]);

      await api.get(`Patient/${encodeURIComponent(text)}`).expect(404);
      await api.get(`Patient?_sort=${escaped(text)}`).expect(400);
      await api.get(`/api/deliveries/${encodeURIComponent(text)}`).expect(404);
      expect((await api.read(`/api/deliveries?patient=${system}|${escaped(text)}`)).items).toEqual(
        [],
      );
    }
  });

  it('is no operator in a cursor', async () => {
    const cursor = Buffer.from('[{"$gt":""}]').toString('base64url');
    await api.get(`Patient?_cursor=${cursor}`).expect(400);
    await api.get(`/api/deliveries?cursor=${cursor}`).expect(400);
  });

  it('cannot add a header by a media type or an id', async () => {
    const subject = await api.newPatient();
    const forged = 'text/plain; a=b\nSet-Cookie: c=d';
    for (const response of [
      await api.post('Binary', binary(HELLO, forged)),
      await api.post('dstu2/Binary', {
        resourceType: 'Binary',
        contentType: forged,
        content: 'AAAA',
      }),
      await api.submit(entry(document(subject, { attachment: { contentType: forged } }))),
      await api.put(`Patient/${encodeURIComponent('a\r\nSet-Cookie: c=d')}`, patient()),
    ]) {
      expect(problemsIn(response)).not.toEqual([]);
      expect(response.headers['set-cookie']).toBeUndefined();
    }
  });

  it('names no file', async () => {
    const [id, title] = ['..', '../../letter.html"\n'];
    const bytes = Buffer.alloc(300_000);
    const { headers, body } = await api.post('Binary', { ...binary(bytes), id }).expect(201);
    expect(body.id).toMatch(/^[\w-]{20,}$/);
    const attachment = { url: headers.location.replace(/\/_history.*/, ''), title };
    await api.accepted(...set(await api.newPatient(), { documents: [{ attachment }] }));
    expect(JSON.stringify((await api.bytes(attachment.url)).headers)).not.toContain('letter');
    await api.get(`Binary/${encodeURIComponent('../../repository.sqlite')}`).expect(404);
  });

  it('is not taken for a correlation id, and reaches no log', async () => {
    const forged = `"},{"msg":"forged-${randomUUID()}`;
    const { headers } = await api
      .submit(entry(patient({ name: [{ family: `\n${forged}` }] })))
      .set({ 'X-Correlation-Id': forged, 'Idempotency-Key': forged, 'User-Agent': forged })
      .expect(200);
    const id = headers['x-correlation-id'];
    expect(id).toMatch(/^[\da-f-]{36}$/);
    await expect.poll(() => logOf(deployment).join()).toContain(id);
    expect(logOf(deployment).filter((line) => line.includes(forged.slice(-36)))).toEqual([]);
  });
});
