import { describe, expect, it } from 'vitest';
import { serialize } from '#fhir';
import { problemsIn, referencesIn } from '../support/client.js';
import { document, entry, set } from '../support/fixtures.js';
import { concept, fhirDocument, folder, mhd3, mhd4, provide, usual } from '../support/mhd.js';
import { onBothSetups } from '../support/setups.js';

const [MINIMAL, COMPREHENSIVE, UNCONTAINED] = [
  'Minimal',
  'Comprehensive',
  'UnContained.Comprehensive',
].map((name) => mhd4(`${name}.ProvideBundle`));

/** Sets the element at a path such as `1.content.0.format`, where the first step is the entry. */
function change(bundle, path, value) {
  const [position, ...steps] = path.split('.');
  const last = steps.pop();
  steps.reduce((node, step) => node[step], bundle.entry[position].resource)[last] = value;
  return bundle;
}

const expressionOf = (path) =>
  path.replace(/^(\d)/, 'Bundle.entry[$1].resource').replace(/\.(\d)/g, '[$1]');

onBothSetups('Provide Document Bundle (ITI-65)', (api) => {
  describe.each(['json', 'xml'])('in %s', (format) => {
    const send = (bundle) =>
      api.post('/fhir?_format=json', serialize(bundle, format), `application/fhir+${format}`);

    it.each([
      MINIMAL,
      COMPREHENSIVE,
      UNCONTAINED,
      `${MINIMAL.replace('https', 'http')}|4.1.0`,
      mhd3('Minimal'),
      mhd3('Comprehensive'),
    ])('takes a bundle that meets %s', async (profile) => {
      const subject = await api.newPatient();
      const bundle = provide(subject, profile);
      const { body } = await send(bundle).expect(200);
      expect(body.entry.map(({ response }) => response.status)).toEqual(
        Array(3).fill('201 Created'),
      );
      const references = referencesIn(body);
      expect(references.map((reference) => reference.split('/')[0])).toEqual(
        bundle.entry.map(({ request }) => request.url),
      );
      expect(
        await api.find(`DocumentReference?patient=${subject.reference}&status=current`),
      ).toEqual([references[1]]);
      expect((await api.get(references[2])).text).toBe('hello');
    });

    it('keeps a FHIR document as bytes, with its own links untouched', async () => {
      const subject = await api.newPatient();
      const content = fhirDocument(subject.identifier);
      const bundle = change(
        provide(subject, COMPREHENSIVE),
        '1.content.0.attachment.contentType',
        `application/fhir+${format}`,
      );
      bundle.entry[2] = { ...entry(content), fullUrl: bundle.entry[2].fullUrl };
      const [, reference] = referencesIn((await send(bundle).expect(200)).body);

      const { url, size } = (await api.read(reference)).content[0].attachment;
      const { body, type } = await api.bytes(url).expect(200);
      expect([type, body.length]).toEqual([`application/fhir+${format}`, size]);
      if (format === 'xml') expect(body.toString()).toBe(serialize(content, 'xml'));
      else expect(JSON.parse(body)).toEqual(content);
    });
  });

  it.each([
    [MINIMAL, '0.identifier', undefined],
    [MINIMAL, '0.identifier', [{ ...usual(), value: 'urn:uuid:1' }]],
    [MINIMAL, '0.identifier', [usual(), { use: 'official', value: '1' }]],
    [MINIMAL, '0.extension', undefined],
    [MINIMAL, '0.date', undefined],
    [MINIMAL, '0.mode', 'snapshot'],
    [MINIMAL, '0.entry.0.flag', concept('1')],
    [MINIMAL, '1.masterIdentifier', undefined],
    [MINIMAL, '1.masterIdentifier', { value: '1' }],
    [MINIMAL, '1.docStatus', 'final'],
    [MINIMAL, '1.content.0.attachment.data', 'aGVsbG8='],
    [mhd3('Minimal'), '0.masterIdentifier', undefined],
    [mhd3('Minimal'), '0.created', undefined],
    [mhd3('Minimal'), '0.source', undefined],
    [mhd3('Comprehensive'), '0.type', undefined],
    ...[COMPREHENSIVE, UNCONTAINED, mhd3('Comprehensive')].flatMap((profile) =>
      [
        'type',
        'category',
        'securityLabel',
        'content.0.format',
        'content.0.attachment.language',
        'content.0.attachment.creation',
        'context.facilityType',
        'context.practiceSetting',
      ].map((element) => [profile, `1.${element}`, undefined]),
    ),
    [COMPREHENSIVE, '1.authenticator', { reference: 'Practitioner/1' }],
    [COMPREHENSIVE, '0.source', { reference: 'Practitioner/1' }],
  ])('holds a bundle to %s: %s as %j', async (profile, path, value) => {
    const subject = await api.newPatient();
    const response = await api.post('/fhir', change(provide(subject, profile), path, value));
    expect(problemsIn(response)).toEqual([['XDSRegistryMetadataError', expressionOf(path)]]);
    expect(await api.find(`List?patient=${subject.reference}`)).toEqual([]);
  });

  it('asks only what the claimed profile asks', async () => {
    const subject = await api.newPatient();
    await api.post('/fhir', change(provide(subject, MINIMAL), '1.category', undefined)).expect(200);
    await api
      .post(
        '/fhir',
        change(provide(subject, UNCONTAINED), '1.authenticator', { reference: 'Practitioner/1' }),
      )
      .expect(200);
    await api
      .post('/fhir', change(provide(subject, 'https://other.example/profile'), '0.date', undefined))
      .expect(200);
  });

  it('lists what the profile lacks together with what the rules refuse', async () => {
    const bundle = change(provide({ reference: 'Patient/nobody' }, MINIMAL), '0.date', undefined);
    expect(problemsIn(await api.post('/fhir', bundle))).toEqual([
      ['XDSRegistryMetadataError', 'Bundle.entry[0].resource.date'],
      ['XDSUnknownPatientId', 'Bundle.entry[0].resource.subject'],
      ['XDSUnknownPatientId', 'Bundle.entry[1].resource.subject'],
    ]);
  });

  it('needs the set in the form of the profile’s release, and a transaction', async () => {
    const subject = await api.newPatient();
    for (const [built, claimed] of [
      [MINIMAL, mhd3('Minimal')],
      [mhd3('Minimal'), MINIMAL],
    ]) {
      const bundle = { ...provide(subject, built), meta: { profile: [claimed] } };
      expect(problemsIn(await api.post('/fhir', bundle))).toEqual([
        ['XDSRegistryMetadataError', 'Bundle.entry'],
      ]);
    }
    expect(
      problemsIn(await api.post('/fhir', { ...provide(subject, MINIMAL), type: 'batch' })),
    ).toEqual([['XDSRegistryMetadataError', 'Bundle.type']]);
  });

  it('holds a folder to the profile too', async () => {
    const subject = await api.newPatient();
    const bundle = provide(subject, COMPREHENSIVE);
    bundle.entry.push(entry(folder(subject, [], { title: undefined, extension: undefined })));
    bundle.entry[0].resource.entry.push({ item: { reference: bundle.entry[3].fullUrl } });
    expect(problemsIn(await api.post('/fhir', bundle)).map(([, at]) => at)).toEqual([
      'Bundle.entry[3].resource.extension',
      'Bundle.entry[3].resource.title',
    ]);
  });

  it('mends, with a warning, an MHD 3 manifest whose links are no URNs, and no other', async () => {
    const subject = await api.newPatient();
    const listing = (profile, ...links) =>
      api.post('/fhir', {
        ...change(
          provide(subject, mhd3('Minimal')),
          '0.content',
          links.map((reference) => ({ reference })),
        ),
        meta: profile && { profile: [profile] },
      });

    const { body } = await listing(mhd3('Minimal'), 'urn:uuid:1.2.3').expect(200);
    const [manifest, member] = referencesIn(body);
    expect(body.entry[0].response.outcome.issue).toMatchObject([{ severity: 'warning' }]);
    expect((await api.read(manifest)).content).toEqual([{ reference: member }]);

    await listing(undefined, 'urn:uuid:1.2.3').expect(400);
    await listing(mhd3('Minimal'), 'urn:uuid:1.2.3', 'urn:uuid:1.2.4').expect(400);
    await listing(mhd3('Minimal'), entry(document(subject)).fullUrl).expect(400);
  });

  it('refuses a FHIR document that is called something else, or that nothing describes', async () => {
    const subject = await api.newPatient();
    const content = entry(fhirDocument(subject.identifier));
    const described = entry(document(subject, { attachment: { url: content.fullUrl } }));
    expect(problemsIn(await api.submit(described, content))).toEqual([
      ['XDSRepositoryMetadataError', 'Bundle.entry[1].resource'],
    ]);
    expect(problemsIn(await api.submit(...set(subject), content))).toEqual([
      ['XDSMissingDocumentMetadata', 'Bundle.entry[2].resource'],
    ]);
  });
});
