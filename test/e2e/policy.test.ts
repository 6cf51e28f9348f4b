import { cp, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { clientFor, idOf, problemsIn } from '../support/client.js';
import {
  binary,
  document,
  entry,
  manifest,
  patient,
  set,
  transaction,
} from '../support/fixtures.js';
import { cda, fhirDocument, submissionSet } from '../support/mhd.js';
import {
  claiming,
  definition,
  folderWith,
  guide,
  invariant,
  profile,
  required,
  slicedBy,
  typed,
  urlOf,
} from '../support/policy.js';
import { olderManifest } from '../support/releases.js';
import { onOwnSetups, processesOf } from '../support/setups.js';

const EXAMPLE = 'https://exchange.example/fhir';
const LETTER = `${EXAMPLE}/StructureDefinition/letter`;
const kind = (code) => ({ coding: [{ system: `${EXAMPLE}/CodeSystem/documents`, code }] });
const known = (value = 'MRN-1') => ({
  identifier: [{ system: 'https://hospital.example/mrn', value }],
  name: [{ family: 'Example' }],
});
const letter = (subject, fields = {}) =>
  document(subject, {
    meta: { profile: [LETTER] },
    type: kind('discharge-letter'),
    category: [kind('correspondence')],
    author: [{ reference: 'Practitioner/7' }],
    ...fields,
  });

/** What this file adds to the example policy, which binds Patient. */
const ADDED = [
  profile('titled', 'List', {
    title: { min: 1 },
    status: { patternCode: 'current' },
    orderedBy: required(urlOf('orders')),
  }),
  profile('any-set', 'DocumentManifest', { '': invariant("type.coding.all(code != 'complaint')") }),
  profile('any-document', 'DocumentReference', {
    '': invariant("securityLabel.coding.all(code != 'V')"),
  }),
  profile('any-bytes', 'Binary', { contentType: invariant("$this != 'text/html'") }),
  profile('patients', 'Bundle', {
    entry: slicedBy('type', 'resource', 'closed'),
    'entry:patient': {},
    'entry:patient.resource': typed('Patient'),
  }),
  guide({ DocumentManifest: 'any-set', DocumentReference: 'any-document', Binary: 'any-bytes' }),
];

const placesIn = (response) => problemsIn(response).map(([, at]) => at);
const replacing = (path, value) => [{ op: 'replace', path, value }];
const issuesIn = ({ body }) =>
  body.issue.map(({ severity, expression }) => [severity, expression?.[0]]);

onOwnSetups('A policy', (start) => {
  let api, deployment, folder, subject, oldPatient, oldLetter;

  beforeAll(async () => {
    // The first records are registered while the policy asks nothing.
    folder = await folderWith([definition('CodeSystem', 'none', { content: 'not-present' })]);
    deployment = await start({ settings: { POLICY_DIR: folder } });
    api = clientFor(deployment.url);
    oldPatient = await api.newPatient();
    [oldLetter] = await api.accepted(entry(letter(oldPatient, { author: undefined })));

    await cp(new URL('../../examples/policy', import.meta.url), join(folder, 'example'), {
      recursive: true,
    });
    for (const added of ADDED)
      await writeFile(join(folder, `${added.id}.json`), JSON.stringify(added));
    const children = new Set(
      ['repository', 'registry'].flatMap((name) => processesOf(deployment, name)),
    );
    await Promise.all([...children].map((child) => child.stop().then(() => child.start())));
    subject = await api.newPatient(known());
  });

  afterAll(async () => {
    await deployment?.stop();
    await rm(folder, { recursive: true });
  });

  it('says at start-up what it cannot enforce', () => {
    const [{ log }] = processesOf(deployment, 'registry');
    expect(log).toMatch(
      /"List.orderedBy":\["titled"\].*Not enforced: the value set \S+orders is not/,
    );
  });

  it('refuses a transaction with every problem, and stores nothing', async () => {
    const own = await api.newPatient(known('MRN-2'));
    const documents = [letter(own), letter(own, { type: kind('complaint'), author: undefined })];
    const response = await api.submit(...set(own, { documents }), entry(patient(known('7'))));
    expect(problemsIn(response)).toEqual([
      ['code-invalid', 'Bundle.entry[2].resource.type'],
      ['required', 'Bundle.entry[2].resource.author'],
      ['invariant', 'Bundle.entry[3].resource.identifier[0].value'],
    ]);
    expect(await api.find(`DocumentReference?patient=${own.reference}`)).toEqual([]);
    await api.accepted(...set(own, { documents: [letter(own)] }));
  });

  it('holds a subject that is given by identifier, or by a condition, as the patient that it is', async () => {
    const byIdentifier = letter({ identifier: oldPatient.identifier });
    expect(placesIn(await api.post('DocumentReference', byIdentifier))).toEqual([
      'DocumentReference.subject',
    ]);
    const stub = entry(
      { resourceType: 'Patient', active: true },
      { ifNoneExist: `_id=${idOf(subject.reference)}` },
    );
    await api.accepted(stub, entry(letter({ reference: stub.fullUrl })));
  });

  it('holds what comes in another release, and the document that an attachment becomes', async () => {
    const pAttachment = { contentType: 'text/html', data: 'aGVsbG8=' };
    const response = await api.post(
      'stu3/DocumentManifest',
      olderManifest(subject, [{ pAttachment }]),
    );
    expect(placesIn(response)).toEqual(['DocumentManifest.content[0].pAttachment.contentType']);
  });

  it('holds a bound type however it is created', async () => {
    const nameless = { resourceType: 'Patient', ...known(), name: undefined };
    expect(placesIn(await api.post('Patient', nameless))).toEqual(['Patient.name']);
    expect(placesIn(await api.put('Patient/new', { ...nameless, id: 'new' }))).toEqual([
      'Patient.name',
    ]);
    const contained = document({ reference: '#p' }, { contained: [{ ...nameless, id: 'p' }] });
    expect(placesIn(await api.post('DocumentReference', contained))).toEqual([
      'DocumentReference.contained[0].name',
    ]);
    const batch = {
      ...transaction([entry(nameless), entry(patient(known('MRN-3')))]),
      type: 'batch',
    };
    const { body } = await api.post('/fhir', batch).expect(200);
    expect(body.entry.map(({ response }) => response.status.slice(0, 3))).toEqual(['400', '201']);
  });

  it('holds an update and both kinds of patch, and lets a claim be dropped', async () => {
    const [reference] = await api.accepted(entry(letter(subject)));
    const stored = await api.read(reference);
    const part = [
      { name: 'type', valueCode: 'delete' },
      { name: 'path', valueString: 'DocumentReference.type' },
    ];
    const parameters = { resourceType: 'Parameters', parameter: [{ name: 'operation', part }] };
    for (const change of [
      () => api.put(reference, { ...stored, type: kind('report') }),
      () => api.patch(reference, replacing('/type', kind('report'))),
      () => api.submit(entry(parameters, { method: 'PATCH', url: reference })),
    ])
      expect(placesIn(await change())).toEqual([expect.stringMatching(/\.type$/)]);
    expect(await api.read(reference)).toEqual(stored);
    await api.put(reference, { ...stored, meta: undefined, type: kind('report') }).expect(200);
    expect(placesIn(await api.put(reference, { ...stored, type: kind('report') }))).toHaveLength(1);
  });

  it('lets an older record be corrected and withdrawn, but gain no fault', async () => {
    await api.put(oldLetter, { ...(await api.read(oldLetter)), description: 'A' }).expect(200);
    expect(placesIn(await api.patch(oldLetter, replacing('/type', kind('report'))))).toEqual([
      'DocumentReference.type',
    ]);
    await api.setStatus(oldLetter, 'entered-in-error').expect(200);
  });

  it('holds a registered target to its profile, however it is named', async () => {
    const { system, value } = oldPatient.identifier;
    for (const reference of [
      oldPatient.reference,
      `${api.url}/fhir/${oldPatient.reference}`,
      `Patient?identifier=${system}|${value}`,
    ])
      expect(placesIn(await api.post('DocumentReference', letter({ reference })))).toEqual([
        'DocumentReference.subject',
      ]);
  });

  it('tells once of a target in the same bundle, though both services see it', async () => {
    const target = entry({ resourceType: 'Patient', ...known('7') });
    const response = await api.submit(target, entry(letter({ reference: target.fullUrl })));
    expect(placesIn(response)).toEqual([
      'Bundle.entry[0].resource.identifier[0].value',
      'Bundle.entry[1].resource.subject',
    ]);
  });

  it('holds a set to the profiles of both its forms, but for its status', async () => {
    const member = entry(document(subject));
    const list = (fields) =>
      entry(submissionSet(subject, [member], { ...claiming('titled'), ...fields }));
    expect(placesIn(await api.submit(list({}), member))).toEqual([
      'Bundle.entry[0].resource.title',
    ]);
    const [reference] = await api.accepted(list({ title: 'A' }), member);

    const removal = [{ op: 'remove', path: '/description' }];
    const asManifest = await api.patch(`DocumentManifest/${idOf(reference)}`, removal).expect(400);
    expect(asManifest.body.issue[0].diagnostics).toContain('also a List. At List.title');
    const retyping = replacing('/extension/1/valueCodeableConcept', kind('complaint'));
    expect(problemsIn(await api.patch(reference, retyping))).toEqual([['invariant', 'List']]);
    await api.setStatus(reference, 'entered-in-error').expect(200);
  });

  it('holds the set that it would make', async () => {
    const complaint = entry(document(subject, { type: kind('complaint') }));
    const { body } = await api.submit(complaint).expect(400);
    expect(body.issue[0].diagnostics).toContain('Send this with a set');
    await api.accepted(entry(manifest(subject, [complaint])), complaint);
  });

  it('holds generated metadata', async () => {
    const generate = (text) =>
      api.post(
        'DocumentReference/$generate-metadata',
        binary(Buffer.from(text, 'latin1'), 'text/xml'),
      );
    const response = await generate(cda({ patientIds: ['1'] }).replace('code="R"', 'code="V"'));
    expect(placesIn(response)).toEqual([
      'DocumentReference',
      'DocumentReference.contained[2].identifier',
    ]);
  });

  it('holds a FHIR document’s content to its claims, and to no binding', async () => {
    const submit = (bundle) => {
      const content = entry(bundle);
      const attachment = { contentType: 'application/fhir+json', url: content.fullUrl };
      return api.submit(content, entry(document(subject, { attachment })));
    };
    const bundle = fhirDocument(oldPatient.identifier);
    await submit(bundle).expect(200);
    expect(placesIn(await submit({ ...bundle, ...claiming('patients') }))).toContain(
      'Bundle.entry[0].resource.entry[0]',
    );
  });

  it('holds bytes to a profile of Binary, however they come', async () => {
    const attachment = { contentType: 'text/html' };
    for (const send of [
      () => api.post('Binary', '<p/>', 'text/html'),
      () => api.post('Binary', binary(undefined, 'text/html')),
      () => api.post('DocumentReference', document(subject, { attachment })),
    ])
      expect(placesIn(await send())).toEqual([expect.stringMatching(/\.contentType$/)]);
    await api.post('Binary', 'hello', 'text/plain').expect(201);
  });

  it.each(['transaction', 'batch'])('holds a %s to the profile that it claims', async (type) => {
    const bundle = (resource) => ({
      ...transaction([entry(resource)]),
      type,
      ...claiming('patients'),
    });
    expect(placesIn(await api.post('/fhir', bundle({ resourceType: 'Device' })))).toEqual([
      'Bundle.entry[0]',
    ]);
    await api.post('/fhir', bundle(patient(known('MRN-4')))).expect(200);
  });

  it('validates against a loaded profile, with its warnings', async () => {
    const validate = (query, resource) =>
      api.post(`DocumentReference/$validate?${query}`, resource);
    const unclaimed = letter(subject, { meta: undefined, author: undefined });
    expect(issuesIn(await validate('', unclaimed))).toEqual([['information', undefined]]);
    expect(issuesIn(await validate(`profile=${LETTER}|1.0.0`, unclaimed))).toEqual([
      ['error', 'DocumentReference.author'],
      ['warning', 'DocumentReference'],
      ['warning', undefined],
    ]);
    expect(issuesIn(await validate('mode=create', letter(oldPatient)))).toEqual([
      ['error', 'DocumentReference.subject'],
      ['warning', 'DocumentReference'],
    ]);
    await validate(`profile=${urlOf('titled')}`, unclaimed).expect(400);
  });

  it('serves its definitions, and lists them as capabilities', async () => {
    expect(await api.read('StructureDefinition/letter')).toMatchObject({ url: LETTER });
    expect(await api.find(`StructureDefinition?url=${LETTER}&version=1.0.0`)).toEqual([
      'StructureDefinition/letter',
    ]);
    expect(await api.find(`StructureDefinition?url=${LETTER}|1.0.0`)).toEqual([
      'StructureDefinition/letter',
    ]);
    expect(await api.find(`StructureDefinition?url=${LETTER}&version=2`)).toEqual([]);
    const { total, link } = await api.read('ValueSet?_count=1');
    expect([total, await api.find(link[1].url)]).toEqual([2, ['ValueSet/urgency']]);
    const { text } = await api.get('CodeSystem/urgency?_format=xml').buffer().expect(200);
    expect(text).toContain('<code value="urgent"/>');
    const { entry: listed } = await api.read('StructureDefinition?_id=letter&_summary=true');
    expect([listed[0].resource.url, listed[0].resource.snapshot]).toEqual([LETTER, undefined]);
    await api.get('CodeSystem/letter').expect(404);
    await api.get('CodeSystem?uri=x').expect(400);

    const { resource } = (await api.read('metadata')).rest[0];
    const of = (wanted) => resource.find(({ type }) => type === wanted);
    expect(of('DocumentReference').supportedProfile).toContain(LETTER);
    expect(of('Patient').profile).toBe(`${EXAMPLE}/StructureDefinition/patient`);
    expect(of('ValueSet').searchParam).toContainEqual({ name: 'url', type: 'uri' });
  });
});
