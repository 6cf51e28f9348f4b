// Valid input of every kind, for the fuzzer to break.
import { readFileSync } from 'node:fs';
import { RECORD_TYPES, RELEASES } from '#documents';
import { DIALECTS, parametersOf, serialize } from '#fhir';
import { binary, entry, fhirPathPatch, patient, relatesTo, set, transaction } from './fixtures.js';
import { cda, fhirDocument, folder, mhd3, mhd4, provide } from './mhd.js';
import { backport, bySearch, byTopic } from './subscriptions.js';

export const example = (name) =>
  readFileSync(new URL(`../../examples/${name}`, import.meta.url), 'utf8');

const plain = (value) => JSON.parse(JSON.stringify(value));

export const PATIENT = patient({
  text: {
    status: 'generated',
    div: '<div xmlns="http://www.w3.org/1999/xhtml"><p style="color: red">A <a href="#o">b</a></p><![CDATA[c]]></div>',
  },
  contained: [
    { resourceType: 'Organization', id: 'o', name: 'Ward', partOf: { reference: '#l' } },
    { resourceType: 'Organization', id: 'l', name: 'Trust' },
  ],
  extension: [
    { url: 'urn:x:weight', valueQuantity: { value: 1.5, unit: 'kg' } },
    { url: 'urn:x:note', extension: [{ url: 'at', valueDateTime: '2024-03-01T10:00:00+02:00' }] },
  ],
  name: [{ family: 'Zoë', given: ['Ann', 'Bo'], _given: [null, { id: 'g' }] }],
  telecom: [{ system: 'phone', value: '1', period: { start: '2020' } }],
  birthDate: '1980-02-29',
  deceasedBoolean: false,
  managingOrganization: { reference: '#o' },
});

/** Transactions and a batch, in R4. Their unique ids are new each time. */
export function submissions(subject) {
  const [first, second] = [
    set(subject, { to: 'Practitioner/1' }),
    set(subject, { documents: [{}, {}] }),
  ];
  Object.assign(second[2].resource, relatesTo('appends', second[1]));
  const observed = {
    contained: [{ resourceType: 'Observation', id: 'x', status: 'final', code: { text: 'x' } }],
    context: { related: [{ reference: '#x' }], period: { start: '2020', end: '2021' } },
  };
  const patch = Buffer.from(JSON.stringify(JSON_PATCH.slice(0, 1)));
  return plain([
    provide(subject, mhd4('Comprehensive.ProvideBundle')),
    provide(subject, mhd3('Comprehensive')),
    transaction([...first, entry(folder(subject, [first[1]]))]),
    transaction(set(subject, { documents: [observed] })),
    transaction(second),
    transaction([entry(PATIENT, { ifNoneExist: 'identifier=urn:x|1' })]),
    {
      ...transaction([
        entry(patient(), { method: 'PUT', url: 'Patient?identifier=urn:x|2', ifMatch: 'W/"1"' }),
        entry(binary(patch, 'application/json-patch+json'), { method: 'PATCH', url: 'Patient/x' }),
        entry(binary()),
        { request: { method: 'GET', url: `DocumentReference?patient=${subject.reference}` } },
      ]),
      type: 'batch',
    },
  ]);
}

/** A resource, broken as JSON, or as the text of either format. */
export function broken(mutator, resources, release = mutator.pick(RELEASES)) {
  const dialect = DIALECTS[release];
  const [resource, donor] = [0, 1].map(() => plain(dialect.fromR4(mutator.pick(resources))));
  const format = mutator.pick(['json', 'json', 'xml']);
  const text =
    format === 'json' && mutator.below(5) > 0
      ? mutator.json(resource, [resource, donor])
      : mutator.text(serialize(resource, format, false, dialect.schema));
  return { release, format, text };
}

export const JSON_PATCH = [
  { op: 'add', path: '/name/0/given/-', value: 'Cy' },
  { op: 'test', path: '/birthDate', value: '1980-02-29' },
  { op: 'replace', path: '/telecom/0', value: { system: 'fax', value: '2' } },
  { op: 'copy', from: '/extension/1', path: '/extension/0' },
  { op: 'move', from: '/extension/0', path: '/extension/1' },
  { op: 'remove', path: '/deceasedBoolean' },
];

const operation = (type, path, ...more) => {
  const [{ part }] = fhirPathPatch(path).parameter;
  return { name: 'operation', part: [{ name: 'type', valueCode: type }, part[1], ...more] };
};

export const FHIRPATH_PATCHES = [
  operation('replace', "Patient.telecom.where(system = 'phone').value", {
    name: 'value',
    valueString: '3',
  }),
  operation(
    'add',
    'Patient',
    { name: 'name', valueString: 'contact' },
    { name: 'value', part: [{ name: 'name', valueHumanName: { text: 'Di' } }] },
  ),
  operation(
    'add',
    'Patient.contained[0]',
    { name: 'name', valueString: 'active' },
    { name: 'value', valueBoolean: true },
  ),
  operation(
    'insert',
    'Patient.name[0].given',
    { name: 'index', valueInteger: 1 },
    { name: 'value', valueString: 'Ed' },
  ),
  operation(
    'move',
    'Patient.name.first().given',
    { name: 'source', valueInteger: 0 },
    { name: 'destination', valueInteger: 1 },
  ),
  operation('delete', "Patient.extension('urn:x:note').extension.last().value"),
].map((item) => ({ resourceType: 'Parameters', parameter: [item] }));

export function brokenPatch(mutator) {
  const patches = [mutator.pick(FHIRPATH_PATCHES), mutator.pick(FHIRPATH_PATCHES)];
  return mutator.below(2) > 0
    ? { format: 'json', text: mutator.json([mutator.pick(JSON_PATCH), mutator.pick(JSON_PATCH)]) }
    : {
        format: 'fhirpath',
        text: mutator.json({
          ...patches[0],
          parameter: patches.flatMap(({ parameter }) => parameter),
        }),
      };
}

/** A Binary with a CDA or FHIR document. */
export function brokenDocument(mutator) {
  if (mutator.below(2) > 0) {
    const text = mutator.text(cda({ patientIds: ['7'] }));
    return binary(Buffer.from(text, 'latin1'), 'text/xml');
  }
  const { format, text } = broken(mutator, [fhirDocument({ system: 'urn:x', value: '7' })], 'r4');
  return binary(Buffer.from(text), `application/fhir+${format}`);
}

const SEARCH_VALUES = {
  token: ['urn:x|a', 'a,b', '|a', 'current', 'true', 'urn:x|a|b'],
  string: ['Zo', 'a\\,b'],
  uri: ['https://example.org/a'],
  date: ['2024', 'ge2024-03-01T10:00:00%2B02:00', 'ap2024-03'],
  reference: ['Patient/1', '1', 'https://example.org/fhir/Patient/1/_history/2', 'urn:x|a'],
  composite: ['DocumentReference/1$replaces', 'replaces$DocumentReference/1'],
};
// prettier-ignore
const SUFFIXES = [
  ':missing', ':not', ':exact', ':contains', ':text', ':below', ':above', ':of-type', ':identifier',
  ':Patient', '.identifier', ':Patient.name', '.organization.name', ':Practitioner.family:exact',
];
const cursorOf = (...keys) => Buffer.from(JSON.stringify(keys)).toString('base64url');
// prettier-ignore
const CONTROLS = [
  '_count=2', '_sort=-_lastUpdated,_id', '_total=none', '_summary=true', '_elements=id,status',
  '_include=*', '_revinclude:iterate=DocumentManifest:item', '_format=xml', '_pretty=true', '_id=a',
  '_has:DocumentReference:patient:status=current',
];

export function brokenSearch(
  mutator,
  type = mutator.pick(RECORD_TYPES),
  release = mutator.pick(RELEASES),
) {
  const criterion = () => {
    const { name, type: kind } = mutator.pick(parametersOf(type, release));
    const suffix = mutator.below(3) > 0 ? '' : mutator.pick(SUFFIXES);
    return `${name}${suffix}=${mutator.pick(SEARCH_VALUES[kind] ?? ['1'])}`;
  };
  const cursor = () =>
    `_cursor=${cursorOf(...Array.from({ length: 1 + mutator.below(2) }, () => mutator.text('a', 50)))}`;
  const parts = [
    criterion,
    criterion,
    () => mutator.pick(CONTROLS),
    () => mutator.pick(CONTROLS),
    cursor,
  ];
  const query = Array.from({ length: 1 + mutator.below(3) }, () => mutator.pick(parts)()).join('&');
  return { type, release, query: mutator.below(4) > 0 ? mutator.text(query, 200) : query };
}

export function brokenSubscription(mutator) {
  const type = mutator.pick(['DocumentReference', 'DocumentManifest', 'List']);
  const filter = `${type}?${brokenSearch(mutator, type, 'r4').query}`;
  const extension = [backport('heartbeat-period', { valueUnsignedInt: 3600 })];
  const samples = plain([
    bySearch(
      `${type}?patient=Patient/1&status=current`,
      { header: ['X-Key: a'] },
      { end: '2099-01-01T00:00:00Z' },
    ),
    byTopic('DocumentReference-PatientDependent', 'DocumentReference?patient.identifier=urn:x|1', {
      extension,
    }),
  ]);
  return mutator.pick([
    () => JSON.stringify(bySearch(filter)),
    () =>
      JSON.stringify(
        byTopic(
          mutator.pick(['DocumentReference-MultiPatient', 'SubmissionSet-MultiPatient']),
          filter,
        ),
      ),
    () => mutator.json(mutator.pick(samples), samples),
  ])();
}

const HEADERS = {
  accept: 'application/fhir+xml; fhirVersion=3.0; q=0.9, text/*;q=0.5, */*;q=0.1',
  'accept-encoding': 'gzip;q=1.0, identity; q=0.5',
  'content-type': 'application/fhir+json; charset="utf-8"; fhirVersion=4.0',
  'content-encoding': 'gzip',
  prefer: 'return=OperationOutcome; handling="lenient", respond-async',
  range: 'bytes=0-1, -2',
  'if-range': '"a"',
  'if-match': 'W/"1"',
  'if-none-match': 'W/"1", *',
  'if-none-exist': 'identifier=urn:x|1',
  'if-modified-since': 'Fri, 01 Mar 2024 10:00:00 GMT',
  'idempotency-key': 'a',
  'x-correlation-id': 'a-1',
};

/** A few headers, with only the characters that HTTP can carry. */
export function brokenHeaders(mutator) {
  const chosen = [0, 1, 2].map(() => mutator.pick(Object.entries(HEADERS)));
  return Object.fromEntries(
    chosen.map(([name, value]) => [
      name,
      mutator.text(value, 200).replace(/[^\t -~\x80-\xff]/g, ''),
    ]),
  );
}
