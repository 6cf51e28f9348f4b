// Requests of XDS.b with a few things changed, for fuzzing.
import { envelope, MTOM, provideMtom, queryEnvelope, retrieveEnvelope, SOAP } from './client.js';
import {
  APPROVED,
  association,
  code,
  cx,
  documentEntry,
  escape,
  folder,
  submission,
  submissionSet,
  submitXml,
} from './metadata.js';

const PATIENT = cx('fuzzed');
const AUTHOR = {
  authorPerson: '1^Lee^Kim^^^Dr^^^&2.999.6&ISO',
  authorInstitution: ['Ward^^^^^&2.999.6&ISO^^^^7', 'Clinic^^^^^^^^^2.999.6'],
  authorRole: 'a^^^&2.999.6&ISO',
  authorTelecommunication: ['^^Internet^a@example.org', '^^PH^^44^20^7946'],
};

function objects() {
  const slots = {
    serviceStartTime: '2020',
    legalAuthenticator: '^Lee',
    sourcePatientInfo: [
      'PID-3|1^^^&2.999.8&ISO',
      'PID-5|Doe^Jo',
      'PID-7|19800229',
      'PID-8|F',
      'PID-11|1 St^^Town',
      'PID-13|555',
    ],
    'urn:ihe:iti:xds:2013:referenceIdList': '7^^^&2.999.6&ISO^urn:ihe:iti:xds:2013:order',
    'urn:example:ward': '7',
    hash: 'aaf4c61ddcc5e8a2dabede0f3b482cd9aea9434d',
    size: 5,
    repositoryUniqueId: '2.999.9',
  };
  const [entry, addendum] = [
    { slots, authors: AUTHOR, title: 'A', eventCodeList: code('e', 'A scheme') },
    { slots },
  ].map((fields) => documentEntry(PATIENT, fields));
  const set = submissionSet(PATIENT, {
    authors: AUTHOR,
    slots: { intendedRecipient: 'Ward|^Lee|^^PH^^^^1' },
  });
  const file = folder(PATIENT, { comments: 'B' });
  return submission(
    set,
    entry,
    addendum,
    file,
    association('HasMember', file, entry),
    association('APND', addendum, entry),
  );
}

const STATUSES = {
  $XDSDocumentEntryStatus: [APPROVED],
  $XDSSubmissionSetStatus: [APPROVED],
  $XDSFolderStatus: [APPROVED],
};

const SAMPLES = [
  () => ['repository', MTOM, provideMtom(objects()).toString()],
  () => ['registry', SOAP, envelope('RegisterDocumentSet-b', submitXml(objects()))],
  () => [
    'registry',
    SOAP,
    queryEnvelope(
      'GetAll',
      { $patientId: PATIENT, ...STATUSES, $XDSDocumentEntryFormatCode: ['a^^b'] },
      { returnType: 'ObjectRef' },
    ),
  ],
  () => [
    'registry',
    SOAP,
    queryEnvelope('FindDocuments', {
      $XDSDocumentEntryPatientId: PATIENT,
      $XDSDocumentEntryStatus: [APPROVED],
      $XDSDocumentEntryAuthorPerson: ['%Nobody_'],
      $XDSDocumentEntryCreationTimeTo: 2030,
    }),
  ],
  () => ['repository', SOAP, retrieveEnvelope([{ repository: '2.999.9', uniqueId: '2.999.1^a' }])],
];

/** Half are broken anywhere. The others stay well-formed, and so reach the rules, with one value broken. */
export function brokenCall(mutator) {
  const [actor, type, text] = mutator.pick([...SAMPLES, SAMPLES[0], SAMPLES[1]])();
  const pieces = text.split(/((?<==")[^"]*(?=")|(?<=Value>)[^<]+)/);
  const at = 2 * mutator.below(pieces.length >> 1) + 1;
  const plain = pieces[at].replace(/&#(\d+);/g, (_, number) => String.fromCharCode(number));
  const body =
    mutator.below(2) > 0
      ? mutator.text(text)
      : pieces.with(at, escape(mutator.text(plain, 100))).join('');
  return { path: `/xds/${actor}`, headers: { 'content-type': type }, body: mutator.bytes(body) };
}
