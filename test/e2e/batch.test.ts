import { randomUUID } from 'node:crypto';
import { expect, it } from 'vitest';
import { serialize } from '#fhir';
import { problemsIn } from '../support/client.js';
import { binary, document, entry, patient, token } from '../support/fixtures.js';
import { onBothSetups } from '../support/setups.js';

const batch = (...entries) => ({ resourceType: 'Bundle', type: 'batch', entry: entries });
const get = (url) => ({ request: { method: 'GET', url } });
const statusesIn = ({ entry }) => entry.map(({ response }) => parseInt(response.status));

onBothSetups('A batch', (api) => {
  it.each(['json', 'xml'])(
    'in %s answers entry for entry, and one failure affects no other',
    async (format) => {
      const subject = await api.newPatient();
      const sibling = entry(patient());
      const text = serialize(
        batch(
          entry(document(subject)),
          entry(patient({ gender: 'F' })),
          entry(patient({ active: 'yes' })),
          entry(document({ reference: 'Patient/nobody' })),
          sibling,
          entry(document(subject, { author: [{ reference: sibling.fullUrl }] })),
          { request: { method: 'DELETE', url: subject.reference } },
          entry(binary()),
          get('Patient/nobody'),
          get('DocumentReference?pateint=1'),
          get(`DocumentReference?patient=${subject.reference}`),
          get(subject.reference),
          get(`${subject.reference}/_history/1`),
          get(`${subject.reference}/_history`),
        ),
        format,
      );
      const { body } = await api
        .post('/fhir?_format=json', text, `application/fhir+${format}`)
        .expect(200);
      expect(body.type).toBe('batch-response');
      expect(statusesIn(body)).toEqual([
        201, 400, 400, 400, 201, 400, 405, 201, 404, 400, 200, 200, 200, 200,
      ]);
      expect(body.entry[1].response.outcome.issue[0].expression).toEqual([
        'Bundle.entry[1].resource.gender',
      ]);
      expect(body.entry.slice(-4).map(({ resource }) => resource)).toMatchObject([
        { type: 'searchset', total: 1 },
        { resourceType: 'Patient' },
        { resourceType: 'Patient' },
        { type: 'history' },
      ]);

      const fetched = await api
        .post('/fhir', batch(get(body.entry[7].response.location), get('Binary/none')))
        .expect(200);
      expect(statusesIn(fetched.body)).toEqual([200, 404]);
      expect(fetched.body.entry[0].resource).toMatchObject(binary());
    },
  );

  it('judges every entry, however many faults an earlier one has', async () => {
    const faulty = patient({ name: Array(600).fill({ family: 1, text: 2 }) });
    const { body } = await api
      .post('/fhir', batch(entry(faulty), entry(patient({ colour: 'red' }))))
      .expect(200);
    expect(statusesIn(body)).toEqual([400, 400]);
  });

  it('is refused whole for a fault outside its resources', async () => {
    const resource = patient();
    expect(
      problemsIn(
        await api.post('/fhir', batch(entry(resource), { request: { method: 'SEND', url: 'x' } })),
      ),
    ).toEqual([['code-invalid', 'Bundle.entry[1].request.method']]);
    expect(await api.find(`Patient?identifier=${token(resource.identifier[0])}`)).toEqual([]);
  });

  it('runs once for an Idempotency-Key', async () => {
    const key = randomUUID();
    const send = (body) => api.post('/fhir', body).set('Idempotency-Key', key);
    const body = batch(entry(patient()), entry(binary()));
    expect((await send(body).expect(200)).body).toEqual((await send(body).expect(200)).body);
    await send(batch(entry(patient()))).expect(409);
  });

  it('has searches in a transaction only where there are no writes for them to miss', async () => {
    const { reference, identifier } = await api.newPatient();
    const search = get(`Patient?identifier=${token(identifier)}`);
    const { body } = await api.submit(search, get(reference)).expect(200);
    expect(body.entry.map(({ resource }) => resource)).toMatchObject([
      { total: 1 },
      { identifier: [identifier] },
    ]);
    expect(problemsIn(await api.submit(entry(patient()), search))).toEqual([
      ['not-supported', 'Bundle.entry[1].request.url'],
    ]);
  });

  it.each(['batch', 'transaction'])(
    'never takes an operation in a %s for a write',
    async (type) => {
      const resource = patient();
      for (const url of [
        'Patient/$validate?mode=create',
        'Patient/%24validate',
        'Patient/_search',
      ]) {
        const { text } = await api.post('/fhir', { ...batch(entry(resource, { url })), type });
        expect(text).toContain('An entry cannot run an operation');
      }
      expect(await api.find(`Patient?identifier=${token(resource.identifier[0])}`)).toEqual([]);
    },
  );

  it('does not take another entry’s bytes for a document held elsewhere', async () => {
    const bytes = { ...entry(binary()), fullUrl: 'https://sender.example/fhir/Binary/1' };
    const described = entry(
      document(await api.newPatient(), { attachment: { url: bytes.fullUrl } }),
    );
    expect(statusesIn((await api.post('/fhir', batch(bytes, described))).body)).toEqual([201, 400]);
  });
});
