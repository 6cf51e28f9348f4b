// The stored queries and their parameters (ITI TF-2, 3.18.4.1.2.3.7).
import type { Described } from '../rim/objects.js';
import { AUTHOR, CODE, FROM, REFERENCE_ID, SAME, TO, type Matcher } from './values.js';

/** What a query starts from. */
export type Key = 'patientId' | 'entryUuids' | 'uniqueIds' | 'associationTypes';

export interface Parameter {
  /** `either` is one of a pair, of which exactly one must be given. */
  required?: true | 'either';
  /** `and` takes a list too, and may be repeated, each slot being a further condition (Q3). */
  takes: 'one' | 'list' | 'and';
  key?: Key;
  /** The kind of object that it narrows. */
  of?: Described['kind'];
  /** Without a matcher, it narrows by status. */
  by?: { attribute: string; matcher: Matcher; orAbsent?: true };
}

type Parameters = Readonly<Record<string, Parameter>>;
type Narrowing = [takes: Parameter['takes'], attribute: string, matcher: Matcher, orAbsent?: true];

function narrowing(of: Described['kind'], rows: Record<string, Narrowing>): Parameters {
  return Object.fromEntries(
    Object.entries(rows).map(([name, [takes, attribute, matcher, orAbsent]]) => [
      `$XDS${of}${name}`,
      { takes, of, by: { attribute, matcher, orAbsent } },
    ]),
  );
}

function status(of: Described['kind']): Parameters {
  return { [`$XDS${of}Status`]: { required: true, takes: 'list', of } };
}

function ofPatient(kind: Described['kind']): Parameters {
  return { [`$XDS${kind}PatientId`]: PATIENT, ...status(kind) };
}

function byId(kind: Described['kind'], takes: Parameter['takes']): Parameters {
  return {
    [`$XDS${kind}EntryUUID`]: { required: 'either', takes, key: 'entryUuids' },
    [`$XDS${kind}UniqueId`]: { required: 'either', takes, key: 'uniqueIds' },
  };
}

const PATIENT: Parameter = { required: true, takes: 'one', key: 'patientId' };
const UUIDS: Parameters = { $uuid: { required: true, takes: 'list', key: 'entryUuids' } };

const CONTENTS = narrowing('DocumentEntry', {
  FormatCode: ['list', 'formatCode', CODE],
  ConfidentialityCode: ['and', 'confidentialityCode', CODE],
});

const FIND_DOCUMENTS = {
  ...ofPatient('DocumentEntry'),
  ...CONTENTS,
  ...narrowing('DocumentEntry', {
    ClassCode: ['list', 'classCode', CODE],
    TypeCode: ['list', 'typeCode', CODE],
    PracticeSettingCode: ['list', 'practiceSettingCode', CODE],
    HealthcareFacilityTypeCode: ['list', 'healthcareFacilityTypeCode', CODE],
    EventCodeList: ['and', 'eventCodeList', CODE],
    AuthorPerson: ['list', 'author', AUTHOR],
    CreationTimeFrom: ['one', 'creationTime', FROM],
    CreationTimeTo: ['one', 'creationTime', TO],
    // Q6
    ServiceStartTimeFrom: ['one', 'serviceStartTime', FROM, true],
    ServiceStartTimeTo: ['one', 'serviceStartTime', TO, true],
    ServiceStopTimeFrom: ['one', 'serviceStopTime', FROM, true],
    ServiceStopTimeTo: ['one', 'serviceStopTime', TO, true],
  }),
};

const FIND_SETS = {
  ...ofPatient('SubmissionSet'),
  ...narrowing('SubmissionSet', {
    SourceId: ['list', 'sourceId', SAME],
    SubmissionTimeFrom: ['one', 'submissionTime', FROM],
    SubmissionTimeTo: ['one', 'submissionTime', TO],
    AuthorPerson: ['one', 'author', AUTHOR],
    ContentType: ['list', 'contentTypeCode', CODE],
  }),
};

const FIND_FOLDERS = {
  ...ofPatient('Folder'),
  ...narrowing('Folder', {
    LastUpdateTimeFrom: ['one', 'lastUpdateTime', FROM],
    LastUpdateTimeTo: ['one', 'lastUpdateTime', TO],
    CodeList: ['and', 'codeList', CODE],
  }),
};

const GET_ALL = {
  $patientId: PATIENT,
  ...status('DocumentEntry'),
  ...status('SubmissionSet'),
  ...status('Folder'),
  ...CONTENTS,
};

const query = (uuid: string, parameters: Parameters): { id: string; parameters: Parameters } => ({
  id: `urn:uuid:${uuid}`,
  parameters,
});

export const STORED_QUERIES = {
  FindDocuments: query('14d4debf-8f97-4251-9a74-a90016b0af0d', FIND_DOCUMENTS),
  FindSubmissionSets: query('f26abbcb-ac74-4422-8a30-edb644bbc1a9', FIND_SETS),
  FindFolders: query('958f3006-baad-4929-a4de-ff1114824431', FIND_FOLDERS),
  GetAll: query('10b545ea-725c-446d-9b95-8aeb444eddf3', GET_ALL),
  GetDocuments: query('5c4f972b-d56b-40ac-a5fc-c8ca9b40b9d4', byId('DocumentEntry', 'list')),
  GetFolders: query('5737b14c-8a1a-4539-b659-e03a34a5e1e4', byId('Folder', 'list')),
  GetAssociations: query('a7ae438b-4bc2-4642-93e9-be891f7bb155', UUIDS),
  GetDocumentsAndAssociations: query(
    'bab9529a-4a10-40b3-a01f-f68a615d247a',
    byId('DocumentEntry', 'list'),
  ),
  GetSubmissionSets: query('51224314-5390-4169-9b91-b1980040715a', UUIDS),
  GetSubmissionSetAndContents: query('e8e3cb2c-e39c-46b9-99e4-c12f57260b83', {
    ...byId('SubmissionSet', 'one'),
    ...CONTENTS,
  }),
  GetFolderAndContents: query('b909a503-523d-4517-8acf-8e5834dfc4c7', {
    ...byId('Folder', 'one'),
    ...CONTENTS,
  }),
  GetFoldersForDocument: query(
    '10cae35a-c7f9-4cf5-b61e-fc3278ffb578',
    byId('DocumentEntry', 'one'),
  ),
  GetRelatedDocuments: query('d90e5407-b356-4d91-a89f-873917b4b0e6', {
    ...byId('DocumentEntry', 'one'),
    $AssociationTypes: { required: true, takes: 'list', key: 'associationTypes' },
  }),
  FindDocumentsByReferenceId: query('12941a89-e02e-4be5-967c-ce4bfc8fe492', {
    ...FIND_DOCUMENTS,
    $XDSDocumentEntryReferenceIdList: {
      required: true,
      takes: 'and',
      of: 'DocumentEntry',
      by: { attribute: 'referenceIdList', matcher: REFERENCE_ID },
    },
  }),
};

export type QueryName = keyof typeof STORED_QUERIES;

/** Those of options that this registry lacks: On-Demand Documents (Q11), Metadata Update and XCA. */
export const IGNORED_PARAMETERS = [
  '$XDSDocumentEntryType',
  '$XDSDocumentEntryDocumentAvailability',
  '$XDSAssociationStatus',
  '$MetadataLevel',
  '$homeCommunityId',
];
