import { describe, expect, it } from 'vitest';
import { Refusal } from '#documents';
import { parseXml } from '#fhir';
import {
  association,
  code,
  cx,
  documentEntry,
  element,
  folder,
  member,
  slotXml,
  submission,
  submissionSet,
  submitXml,
  uuid,
} from '../../../../test/support/xds/metadata.js';
import { Rejection } from '../rim/responses.js';
import { readSubmission } from './entries.js';

const PATIENT = cx('7');
const HELD = { hash: 'ab'.repeat(20), size: '5', repositoryUniqueId: '2.999.9' };
const SLOTS = /Time$|^(languageCode|sourcePatientId|hash|size|repositoryUniqueId)$/;

const entry = ({ slots, ...fields } = {}) =>
  documentEntry(PATIENT, { ...fields, slots: { ...HELD, ...slots } });
const SAMPLES = {
  DocumentEntry: (fields) => submission(submissionSet(PATIENT), entry(fields)),
  SubmissionSet: (fields) => submission(submissionSet(PATIENT, fields), entry()),
  Folder: (fields) => submission(submissionSet(PATIENT), folder(PATIENT, fields)),
};

/** As ITI-42 reads it, or with `contentOf`, as ITI-41 does. */
function read(objects, contentOf) {
  const xml = typeof objects === 'string' ? objects : submitXml(objects);
  const settings = { maxSetDocuments: 3, fhirBase: 'https://exchange.example/fhir' };
  const context = { settings, policy: { isEmpty: true }, now: new Date(), contentOf };
  return readSubmission(parseXml(contentOf ? `<body>${xml}</body>` : xml), context);
}

const inRepository = () => 'Binary/1';

function errorsIn(objects, contentOf) {
  try {
    const { places, problems } = read(objects, contentOf);
    return places.errorsOf(problems);
  } catch (error) {
    if (!(error instanceof Rejection)) throw error;
    return error.errors;
  }
}

const oneError = (words) => [
  { code: 'XDSRegistryMetadataError', context: expect.stringContaining(words) },
];
const having = (name, value) =>
  SLOTS.test(name) ? { slots: { [name]: value } } : { [name]: value };

describe('a required attribute (A1)', () => {
  const required = Object.entries({
    DocumentEntry: [
      'uniqueId',
      'mimeType',
      'objectType',
      'patientId',
      'sourcePatientId',
      'classCode',
      'typeCode',
      'formatCode',
      'confidentialityCode',
      'healthcareFacilityTypeCode',
      'practiceSettingCode',
      'creationTime',
      'languageCode',
    ],
    SubmissionSet: ['uniqueId', 'sourceId', 'submissionTime', 'patientId', 'contentTypeCode'],
    Folder: ['uniqueId', 'patientId', 'codeList', 'title'],
  }).flatMap(([kind, names]) => names.map((name) => [kind, name]));

  it.each(required)('of a %s is %s', (kind, name) => {
    const objects = SAMPLES[kind](having(name, undefined));
    for (const contentOf of [undefined, inRepository])
      expect(errorsIn(objects, contentOf)).toMatchObject(oneError(name));
  });

  it.each(Object.keys(SAMPLES))('of a %s is its entryUUID', (kind) => {
    expect(errorsIn(SAMPLES[kind]({ id: undefined }))).toMatchObject(
      oneError(`${kind}: It has no id`),
    );
  });

  it.each(Object.keys(HELD))('of ITI-42 alone is %s', (name) => {
    const objects = SAMPLES.DocumentEntry(having(name, undefined));
    expect(errorsIn(objects)).toMatchObject(oneError(`It has no ${name}`));
    expect(errorsIn(objects, inRepository)).toEqual([]);
  });

  it.each([
    ['DocumentEntry', 'ab9b591b-83ab-4d03-8f5d-f93b1fb92e85'],
    ['SubmissionSet', '5003a9db-8d8d-49e6-bf0c-990e34ac7707'],
    ['Folder', '2c144a76-29a9-4b7c-af54-b25409fe7d03'],
  ])('cannot be waived by flagging a %s as limited', (kind, node) => {
    const inner = element('r:Classification', { classificationNode: `urn:uuid:${node}` });
    expect(errorsIn(SAMPLES[kind]({ inner }))).toMatchObject(oneError('limitedMetadata'));
  });
});

describe('an entry', () => {
  const service = (serviceStartTime, serviceStopTime) => ({
    slots: { serviceStartTime, serviceStopTime },
  });
  const extra = (name, value = 'x') => ({ slots: { [name]: value } });

  it('may stop in the hour in which it started (A3)', () => {
    expect(errorsIn(SAMPLES.DocumentEntry(service('20240301103000', '2024030110')))).toEqual([]);
  });

  it('of another repository is never given the address of this one’s bytes', () => {
    const { entries } = read(
      SAMPLES.DocumentEntry(extra('URI', 'https://exchange.example/fhir/Binary/7')),
    );
    expect(entries[1].resource.content[0].attachment.url).toMatch(
      /^urn:cartulary:repository:2\.999\.9:/,
    );
  });

  it.each([
    ['P3', { patientId: '7' }, 'id^^^&OID&ISO'],
    ['P3', { patientId: '7^^^NS&2.999.7&ISO' }, 'id^^^&OID&ISO'],
    ['P3', { patientId: '^^^&2.999.7&ISO' }, 'id^^^&OID&ISO'],
    ['P3', { patientId: '7^^^&2.999.7&DNS' }, 'id^^^&OID&ISO'],
    ['S6', { id: 'urn:uuid:7' }, 'UUID in lower case'],
    ['S6', { classCode: { ...code('a'), id: 'urn:uuid:7' } }, 'UUID in lower case'],
    ['S6', { lid: uuid() }, 'Metadata Update'],
    ['U7', { uniqueId: ' ' }, 'not be blank'],
    ['A1', { classCode: [code('a'), code('b')] }, '2 of classCode'],
    ['A1', having('languageCode', 'en US'), 'be a language'],
    ['A1', having('hash', 'abc'), '40 hexadecimal'],
    ['A1', having('size', '-1'), 'number of bytes'],
    ['A1', having('size', String(2 ** 31)), 'under 2 GiB'],
    ['A1', { title: 'One', inner: element('r:Name') }, 'more than one Name'],
    ['A1', { inner: element('r:Other') }, 'no place there'],
    ['A2', { mimeType: 'text' }, 'media type'],
    ['A2', { typeCode: code('') }, 'have a code'],
    ['A2', { typeCode: code('a', []) }, 'one codingScheme'],
    ['A2', { typeCode: code('a', ['2.999.1', '2.999.2']) }, 'one codingScheme'],
    ['A2', { typeCode: code('a', '2.999.1', ' ') }, 'display name'],
    ...['2024-03-01', '20240230', '202403011', '2024030124', '20240301100000+0100', '0000'].map(
      (time) => ['A3', having('creationTime', time), 'real time in UTC'],
    ),
    ['A3', service('20240302', '20240301'), 'after its serviceStopTime'],
    ['A3', service('2024030200', '20240301'), 'after its serviceStopTime'],
    ['A3', service('20240302', '2024030123'), 'after its serviceStopTime'],
    ['A4', { title: 'x'.repeat(128) }, 'under 128'],
    ['A4', having('repositoryUniqueId', `2.${'1'.repeat(63)}`), 'at most 64'],
    ['A4', extra('legalAuthenticator', 'x'.repeat(257)), 'at most 256'],
    ['A4', extra('urn:example:a', 'x'.repeat(257)), 'at most 256'],
    ['A5', { authors: {} }, 'have an authorPerson'],
    ['A5', { authors: { authorPerson: ['^A', '^B'] } }, 'at most one authorPerson'],
    ['A7', extra('ward'), 'named by a URN'],
    ['A7', extra('URN:IHE:ward'), 'not under urn:ihe:'],
    ['A7', { ...extra('urn:example:a'), inner: slotXml('urn:example:a', 'y') }, 'twice'],
  ])('breaks %s with %j', (_, fields, words) => {
    expect(errorsIn(SAMPLES.DocumentEntry(fields))).toMatchObject(oneError(words));
  });

  it.each([
    ['S6', { lid: '' }],
    ['A2', { typeCode: code('two  words', 'urn:uuid:Local') }],
    ['A2', { typeCode: code('a', 'urn:oid:1.02') }],
    ...['2024', '202403', '2024030110', '202403011059'].map((time) => [
      'A3',
      having('creationTime', time),
    ]),
    ['A3', service('20240301', '20240301')],
    ['A3', service('20240301235959', '20240301')],
    ['A3', service('2024', '20240301')],
    ['A4', { title: '🩺'.repeat(127) }],
    ['A4', { title: '', comments: ' ' }],
    ['A4', extra('legalAuthenticator', `^${'x'.repeat(255)}`)],
    ['A5', { authors: { authorInstitution: 'North' } }],
    ['A5', { authors: { authorTelecommunication: '^^PH^^^^5551234' } }],
    ['A5', { authors: { authorPerson: '^^^', authorRole: '' } }],
    ['A6', extra('urn:example:a', [])],
    ['A6', extra('urn:example:a', ['', ' '])],
    [
      'A1',
      extra('sourcePatientInfo', ['PID-7|1956', 'PID-8|', 'PID-11|^^^', 'PID-13|^^^', 'other']),
    ],
  ])('keeps to %s with %j', (_, fields) => {
    expect(errorsIn(SAMPLES.DocumentEntry(fields))).toEqual([]);
  });
});

describe('a request', () => {
  it('needs more than a blank for a folder’s title (A1)', () => {
    expect(errorsIn(SAMPLES.Folder({ title: ' ' }))).toMatchObject(oneError('not be blank'));
  });

  it('may have an empty list in a package, and no other', () => {
    const holding = (...objects) =>
      SAMPLES.SubmissionSet({ inner: element('r:RegistryObjectList', {}, objects) });
    expect(errorsIn(holding())).toEqual([]);
    expect(errorsIn(holding(element('r:ObjectRef')))).toMatchObject(oneError('no place there'));
  });

  it('has one list of objects, since a second would be lost', () => {
    const xml = submitXml(SAMPLES.Folder());
    const twice = xml.replace(/<r:RegistryObjectList>.*<\/r:RegistryObjectList>/, '$&$&');
    expect(errorsIn(twice)).toMatchObject(oneError('one RegistryObjectList'));
    expect(errorsIn(xml + xml, inRepository)).toMatchObject(oneError('one SubmitObjectsRequest'));
  });

  it('does not list a registered folder that it adds to (F1)', () => {
    const [set, file] = [submissionSet(PATIENT), uuid()];
    const objects = [...submission(set, association('HasMember', file, uuid())), member(set, file)];
    expect(errorsIn(objects)).toMatchObject(oneError('A registered Folder is no member'));
  });

  it('relates two entries once, however often it says so', () => {
    const [source, target] = [entry(), uuid()];
    const links = ['RPLC', 'RPLC', 'XFRM_RPLC'].map((type) => association(type, source, target));
    const { entries } = read(submission(submissionSet(PATIENT), source, ...links));
    expect(entries[1].resource.relatesTo.map(({ code }) => code)).toEqual([
      'replaces',
      'transforms',
    ]);
  });

  it.each([
    ['4 documents', 4, () => entry()],
    ['4 documents', 4, (set) => member(set, uuid(), 'Reference')],
    ['5 RegistryPackages', 4, () => folder(PATIENT)],
    ['31 Associations', 31, () => association('signs', uuid(), uuid())],
  ])('is too large with %s', (words, length, make) => {
    const set = submissionSet(PATIENT);
    const attempt = () => read([set, ...Array.from({ length }, () => make(set))]);
    expect(attempt).toThrow(Refusal);
    expect(attempt).toThrow(words);
  });

  it('limits the values of one object', () => {
    const slots = { intendedRecipient: Array(2000).fill('North') };
    expect(errorsIn(SAMPLES.SubmissionSet({ slots }))).toMatchObject(oneError('the limit is 2000'));
  });

  it('gets a short answer, however long its ids and however many its faults', () => {
    const faulty = element('r:ExtrinsicObject', { id: 'x'.repeat(100_000) }, '<a/>'.repeat(2000));
    const errors = errorsIn([...SAMPLES.Folder(), faulty]);
    expect(errors).toHaveLength(1000);
    expect(JSON.stringify(errors[0]).length).toBeLessThan(1000);
  });

  it('has what stands beside an id read once, though several objects share the id', () => {
    const beside = element('r:Classification', {
      classifiedObject: 'a',
      classificationScheme: 'b',
    });
    const errors = errorsIn([
      ...submission(submissionSet(PATIENT), entry({ id: 'a' }), entry({ id: 'a' })),
      beside,
    ]);
    expect(errors).toMatchObject([...oneError('has its id'), ...oneError('of the kind "b"')]);
  });
});
