import { expect, it, onTestFinished } from 'vitest';
import { clientFor, problemsIn, referencesIn } from '../support/client.js';
import { binary, document, entry, patient, set } from '../support/fixtures.js';
import { cda, fhirDocument, folder, mhd3, mhd4, provide } from '../support/mhd.js';
import { onOwnSetups } from '../support/setups.js';

const NO_PROFILE = ['XDSRegistryMetadataError', 'Bundle.meta.profile'];
const placesIn = (response) =>
  problemsIn(response)
    .map(([, at]) => at.replace('DocumentReference.', ''))
    .sort();

onOwnSetups('Levels of metadata', (start) => {
  async function serving(settings) {
    const deployment = await start({ settings });
    onTestFinished(() => deployment.stop());
    return clientFor(deployment.url);
  }

  it('at minimal, a bundle of documents must claim a profile, and nothing gets in below the level', async () => {
    const api = await serving({ METADATA: 'minimal' });
    const subject = await api.newPatient();
    for (const profile of [
      undefined,
      'http://ihe.net/fhir/StructureDefinition/IHE_MHD',
      mhd4('Minimal.DocumentReference'),
    ])
      expect(problemsIn(await api.post('/fhir', provide(subject, profile)))).toEqual([NO_PROFILE]);
    expect(problemsIn(await api.submit(...set(subject).slice(1)))).toEqual([NO_PROFILE]);
    for (const profile of [
      mhd3('Minimal'),
      mhd4('Minimal.ProvideBundle'),
      mhd4('Comprehensive.ProvideBundle'),
    ])
      await api.post('/fhir', provide(subject, profile)).expect(200);
    await api.submit(entry(patient())).expect(200);
    const byPut = (resource) =>
      entry({ ...resource, id: 'x' }, { method: 'PUT', url: 'DocumentReference/x' });
    expect(problemsIn(await api.submit(byPut(document(subject))))).toEqual([NO_PROFILE]);
    expect(
      placesIn(await api.put('DocumentReference/x', document({}, { id: 'x', subject: undefined }))),
    ).toEqual(['subject']);

    await api.post('DocumentReference', document(subject)).expect(201);
    await api
      .post(
        'DocumentReference/$generate-metadata',
        binary(Buffer.from(cda({ patientIds: ['1'] }), 'latin1'), 'text/xml'),
      )
      .expect(200);
    const lacking = { masterIdentifier: undefined };
    expect(
      placesIn(
        await api.post('DocumentReference', document({}, { ...lacking, subject: undefined })),
      ),
    ).toEqual(['masterIdentifier', 'subject']);
    expect(
      placesIn(await api.put('DocumentReference/x', document(subject, { ...lacking, id: 'x' }))),
    ).toEqual(['masterIdentifier']);
    expect(
      placesIn(await api.post('List', folder(subject, [], { identifier: undefined }))),
    ).toEqual(['List.identifier']);
  });

  it('at comprehensive, with known patients, minimal is too little, and no change may take metadata away', async () => {
    const api = await serving({ METADATA: 'comprehensive', PATIENTS: 'known' });
    const subject = await api.newPatient();
    for (const profile of [mhd3('Minimal'), mhd4('Minimal.ProvideBundle')])
      expect(problemsIn(await api.post('/fhir', provide(subject, profile)))).toEqual([NO_PROFILE]);
    const profile = mhd4('UnContained.Comprehensive.ProvideBundle');
    const [, reference] = referencesIn(
      (await api.post('/fhir', provide(subject, profile)).expect(200)).body,
    );

    expect(placesIn(await api.patch(reference, [{ op: 'remove', path: '/category' }]))).toEqual([
      'category',
    ]);
    await api.setStatus(reference, 'entered-in-error').expect(200);
    expect(placesIn(await api.post('DocumentReference', document(subject)))).toContain(
      'securityLabel',
    );
    const generated = await api
      .post('DocumentReference/$generate-metadata', fhirDocument(subject.identifier))
      .expect(200);
    expect(
      (await api.read(generated.body.parameter[0].valueReference.reference)).context.facilityType
        .coding[0].code,
    ).toBe('UNK');
    const stranger = await api.post(
      '/fhir',
      provide({ reference: 'https://other.example/fhir/Patient/1' }, profile),
    );
    expect(problemsIn(stranger).map(([code]) => code)).toEqual([
      'XDSUnknownPatientId',
      'XDSUnknownPatientId',
    ]);
  });
});
