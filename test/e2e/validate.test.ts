import { randomBytes } from 'node:crypto';
import { expect, it } from 'vitest';
import { idOf } from '../support/client.js';
import { document, entry, patient, relatesTo, set, transaction } from '../support/fixtures.js';
import { copiesOf } from '../support/inspect.js';
import { folder, mhd4, provide } from '../support/mhd.js';
import { onBothSetups } from '../support/setups.js';

onBothSetups('$validate', (api, deployment) => {
  async function errorsIn(resource, query = '', at = resource.resourceType, type) {
    const { body } = await api
      .post(`${at}/$validate?_format=json&${query}`, resource, type)
      .expect(200);
    expect(body.issue.length).toBeGreaterThan(0);
    return body.issue
      .filter(({ severity }) => severity === 'error')
      .map(({ expression }) => expression?.[0]);
  }
  const nobody = { reference: 'Patient/nobody' };

  it('judges a resource of any type by itself, bare or in Parameters', async () => {
    expect(await errorsIn(document(nobody))).toEqual([]);
    expect(await errorsIn(document(nobody, { attachment: { size: 8 } }))).toEqual([
      'DocumentReference.content[0].attachment.size',
    ]);
    expect(await errorsIn({ resourceType: 'Observation', status: 'final' })).toEqual([
      'Observation.code',
    ]);
    const unknown = document(nobody, { attachment: { url: 'Binary/none' } });
    expect(await errorsIn(unknown)).toEqual([]);
    expect(await errorsIn(unknown, 'mode=create')).toContain(
      'DocumentReference.content[0].attachment.url',
    );
    const parameter = [{ name: 'resource', resource: patient({ gender: 'F', colour: 'red' }) }];
    expect(await errorsIn({ resourceType: 'Parameters', parameter }, '', 'Patient')).toEqual([
      'Patient.gender',
      'Patient.colour',
    ]);
    const xml = '<Patient xmlns="http://hl7.org/fhir"><active value="yes"/></Patient>';
    expect(await errorsIn(xml, '', 'Patient', 'text/xml')).toEqual(['Patient.active']);
  });

  it('applies a profile that is claimed or asked for', async () => {
    const profile = `profile=${mhd4('Minimal.DocumentReference')}`;
    expect(await errorsIn(document(nobody), profile)).toEqual([
      'DocumentReference.content[0].attachment.data',
    ]);
    expect(
      await errorsIn(
        folder(nobody, [], { date: '2024' }),
        `profile=${mhd4('Minimal.SubmissionSet')}`,
      ),
    ).toContain('List.code');
    const bundle = provide(nobody, mhd4('Comprehensive.ProvideBundle'));
    expect(await errorsIn(bundle)).toEqual([]);
    delete bundle.entry[1].resource.type;
    expect(await errorsIn(bundle)).toEqual(['Bundle.entry[1].resource.type']);
  });

  it('with a mode, applies the registry’s rules too, and changes nothing', async () => {
    const subject = await api.newPatient();
    const [original] = await api.accepted(entry(document(subject)));
    const bytes = randomBytes(300_000);
    const bundle = transaction(
      set(subject, { documents: [{ bytes, ...relatesTo('replaces', original) }] }),
    );
    expect(await errorsIn(bundle, 'mode=create')).toEqual([]);
    expect(await api.find(`DocumentReference?patient=${subject.reference}&status=current`)).toEqual(
      [original],
    );
    expect(await copiesOf(deployment, bytes)).toBe(0);
    await api.post('/fhir', bundle).expect(200);

    expect(await errorsIn(document(nobody), 'mode=create')).toEqual(['DocumentReference.subject']);
    const revived = { ...(await api.read(original)), status: 'current' };
    expect(await errorsIn(revived, 'mode=update', `DocumentReference/${idOf(original)}`)).toEqual([
      'DocumentReference.status',
    ]);
    expect(await errorsIn(revived, 'mode=delete')).toHaveLength(1);
  });

  it.each([
    [400, 'Patient/$validate', '{'],
    [400, 'Patient/$validate?profile=https://other.example/profile', patient()],
    [400, 'Patient/$validate?mode=other', patient()],
    [400, 'Device/$validate', patient()],
    [
      400,
      'Patient/$validate',
      { resourceType: 'Parameters', parameter: [{ name: 'resuorce', resource: patient() }] },
    ],
    [404, 'Patient/$everything', patient()],
    [404, 'Patient/$generate-metadata', patient()],
    [200, 'Patient/%24validate', patient()],
  ])('answers %i to %s (%#)', async (status, path, body) => {
    expect((await api.post(path, body).expect(status)).body.resourceType).toBe('OperationOutcome');
  });
});
