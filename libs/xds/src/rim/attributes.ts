// The attributes of each kind of object: where ebRIM has them (ITI TF-3, 4.2.3), and how many values
// XDS asks for (Table 4.3.1-3). Reading, writing and checking all go by these tables.
import * as must from './checks.js';
import type { Kind } from './objects.js';

export interface Attribute {
  /**
   * A Slot, an XML attribute, a Name or Description, a Classification by its scheme or its node,
   * an ExternalIdentifier, or the slots that no other attribute claims.
   */
  form: 'slot' | 'property' | 'text' | 'classification' | 'node' | 'identifier' | 'extra';
  /** The name or the UUID that it goes by in that form. */
  key?: string;
  /** `registered` is what a repository fills in, and so is required only of ITI-42. */
  required?: true | 'registered';
  repeats?: true;
  check?: must.Check;
  /** The beginnings of the FHIRPaths that it is mapped to, by which a problem is traced back. */
  elements?: string[];
}

export type AttributeTable = Readonly<Record<string, Attribute>>;

type Terms = Omit<Attribute, 'form' | 'key'>;

const slot = (terms: Terms = {}): Attribute => ({ form: 'slot', ...terms });

const byUuid =
  (form: Attribute['form'], usual: Terms) =>
  (uuid: string, terms?: Terms): Attribute => ({
    form,
    key: `urn:uuid:${uuid}`,
    ...usual,
    ...terms,
  });

const code = byUuid('classification', { check: must.beCode });
const author = byUuid('classification', {
  repeats: true,
  check: must.beAuthor,
  elements: ['author'],
});
const node = byUuid('node', {});
const patientId = byUuid('identifier', {
  required: true,
  check: must.bePatientId,
  elements: ['subject'],
});
const identifier = byUuid('identifier', {
  required: true,
  check: must.beOid,
  elements: ['masterIdentifier', 'identifier'],
});

const required = true;
const repeats = true;
const ATTACHMENT = 'content[0].attachment';

const COMMON = {
  title: { form: 'text', key: 'Name', repeats },
  comments: { form: 'text', key: 'Description', repeats },
  homeCommunityId: { form: 'property', key: 'home' },
  extraMetadata: { form: 'extra', repeats, check: must.beExtraSlot },
} as const;

const DOCUMENT_ENTRY: AttributeTable = {
  ...COMMON,
  title: { ...COMMON.title, check: must.beTitle, elements: [`${ATTACHMENT}.title`] },
  mimeType: {
    form: 'property',
    required,
    check: must.beMediaType,
    elements: [`${ATTACHMENT}.contentType`],
  },
  creationTime: slot({ required, check: must.beTime, elements: [`${ATTACHMENT}.creation`] }),
  documentAvailability: slot(),
  hash: slot({ required: 'registered', check: must.beHash, elements: [`${ATTACHMENT}.hash`] }),
  languageCode: slot({ required, check: must.beLanguage, elements: [`${ATTACHMENT}.language`] }),
  legalAuthenticator: slot({ elements: ['authenticator'] }),
  referenceIdList: { form: 'slot', key: 'urn:ihe:iti:xds:2013:referenceIdList', repeats },
  repositoryUniqueId: slot({ required: 'registered', check: must.beRepositoryId }),
  serviceStartTime: slot({ check: must.beTime, elements: ['context.period'] }),
  serviceStopTime: slot({ check: must.beTime }),
  size: slot({ required: 'registered', check: must.beSize, elements: [`${ATTACHMENT}.size`] }),
  sourcePatientId: slot({ required, check: must.haveId }),
  sourcePatientInfo: slot({ repeats, elements: ['context.sourcePatientInfo'] }),
  URI: slot({ repeats }),
  author: author('93606bcf-9494-43ec-9b4e-a7748d1a838d'),
  classCode: code('41a5887f-8865-4c09-adf7-e362475b143a', { required, elements: ['category'] }),
  confidentialityCode: code('f4f85eac-e6cb-4883-b524-f2705394840f', {
    required,
    repeats,
    elements: ['securityLabel'],
  }),
  eventCodeList: code('2c6b8cb7-8b2a-4051-b291-b1ae6a575ef4', {
    repeats,
    elements: ['context.event'],
  }),
  formatCode: code('a09d5840-386c-46f2-b5ad-9c3699a4309d', {
    required,
    elements: ['content[0].format'],
  }),
  healthcareFacilityTypeCode: code('f33fb8ac-18af-42cc-ae0e-ed0b0bdb91e1', {
    required,
    elements: ['context.facilityType'],
  }),
  practiceSettingCode: code('cccf5598-8b07-4b77-a05e-ae952c785ead', {
    required,
    elements: ['context.practiceSetting'],
  }),
  typeCode: code('f0306f51-975f-434e-a61c-c59651d33983', { required, elements: ['type'] }),
  limitedMetadata: node('ab9b591b-83ab-4d03-8f5d-f93b1fb92e85', { check: must.beAbsent }),
  patientId: patientId('58a6f841-87b3-4a3e-92fd-a8ffeff98427'),
  uniqueId: identifier('2e82c1f6-a085-4c72-9da3-8640a32e42ab', { check: must.beGiven }),
};

const SUBMISSION_SET: AttributeTable = {
  ...COMMON,
  intendedRecipient: slot({ repeats, check: must.beRecipient, elements: ['recipient'] }),
  submissionTime: slot({ required, check: must.beTime, elements: ['date', 'created'] }),
  author: author('a7058bb9-b4e4-4307-ba5b-e3f0ab85e12d'),
  contentTypeCode: code('aa543740-bdda-424e-8c96-df4873be8500', { required, elements: ['type'] }),
  kind: node('a54d6aa5-d40d-43f9-88c5-b4633d873bdd', { required }),
  limitedMetadata: node('5003a9db-8d8d-49e6-bf0c-990e34ac7707', { check: must.beAbsent }),
  patientId: patientId('6b5aea1a-874d-4603-a4bc-96a0a7b38446'),
  sourceId: identifier('554ac39e-e3fe-47fe-b233-965d2a147832', { elements: [] }),
  uniqueId: identifier('96fdda7c-d067-4183-912e-bf5ee74998a8'),
};

const FOLDER: AttributeTable = {
  ...COMMON,
  title: { ...COMMON.title, required, check: must.beGiven, elements: ['title'] },
  lastUpdateTime: slot(),
  codeList: code('1ba97051-7806-41a8-a48b-8fce7af683c5', { required, repeats }),
  kind: node('d9d542f3-6cc4-48b6-8870-ea235fbc94c2', { required }),
  limitedMetadata: node('2c144a76-29a9-4b7c-af54-b25409fe7d03', { check: must.beAbsent }),
  patientId: patientId('f64ffdf0-4b97-4e06-b79f-a52b38ec2f8a'),
  uniqueId: identifier('75df8f67-9973-4fbe-a900-df66cefecc5a'),
};

const ASSOCIATION: AttributeTable = {
  ...COMMON,
  SubmissionSetStatus: slot(),
  reason: code('abd807a3-4432-4053-87b4-fd82c643d1f3'),
};

export const ATTRIBUTES: Readonly<Record<Kind, AttributeTable>> = {
  DocumentEntry: DOCUMENT_ENTRY,
  SubmissionSet: SUBMISSION_SET,
  Folder: FOLDER,
  Association: ASSOCIATION,
};

/** The name of the attribute that a kind of object has in this form, under this key. */
export function attributeAt(kind: Kind, form: Attribute['form'], key: string): string | undefined {
  const table = ATTRIBUTES[kind];
  return Object.keys(table).find(
    (name) => table[name]?.form === form && (table[name].key ?? name) === key,
  );
}
