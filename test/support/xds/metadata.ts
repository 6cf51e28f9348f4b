// Valid ebRIM, in which a test changes one thing. An attribute set to undefined is left out.
import { randomUUID } from 'node:crypto';
import { HELLO } from '../fixtures.js';

export const REGREP = 'urn:oasis:names:tc:ebxml-regrep';
export const APPROVED = `${REGREP}:StatusType:Approved`;
export const DEPRECATED = `${REGREP}:StatusType:Deprecated`;
export const HAS_MEMBER = `${REGREP}:AssociationType:HasMember`;
export const AUTHORITY = '2.999.7';

export const uuid = () => `urn:uuid:${randomUUID()}`;
export const newOid = () => `2.25.${BigInt(`0x${randomUUID().replaceAll('-', '')}`)}`;
export const cx = (value, authority = AUTHORITY) => `${value}^^^&${authority}&ISO`;
export const code = (value, scheme = '2.999.5', display = `The ${value}`) => ({
  value,
  scheme,
  display,
});

export const CLASSIFICATIONS = {
  entry: {
    authors: '93606bcf-9494-43ec-9b4e-a7748d1a838d',
    classCode: '41a5887f-8865-4c09-adf7-e362475b143a',
    confidentialityCode: 'f4f85eac-e6cb-4883-b524-f2705394840f',
    eventCodeList: '2c6b8cb7-8b2a-4051-b291-b1ae6a575ef4',
    formatCode: 'a09d5840-386c-46f2-b5ad-9c3699a4309d',
    healthcareFacilityTypeCode: 'f33fb8ac-18af-42cc-ae0e-ed0b0bdb91e1',
    practiceSettingCode: 'cccf5598-8b07-4b77-a05e-ae952c785ead',
    typeCode: 'f0306f51-975f-434e-a61c-c59651d33983',
  },
  set: {
    authors: 'a7058bb9-b4e4-4307-ba5b-e3f0ab85e12d',
    contentTypeCode: 'aa543740-bdda-424e-8c96-df4873be8500',
  },
  folder: { codeList: '1ba97051-7806-41a8-a48b-8fce7af683c5' },
  association: { reason: 'abd807a3-4432-4053-87b4-fd82c643d1f3' },
};

export const IDENTIFIERS = {
  entry: {
    patientId: '58a6f841-87b3-4a3e-92fd-a8ffeff98427',
    uniqueId: '2e82c1f6-a085-4c72-9da3-8640a32e42ab',
  },
  set: {
    patientId: '6b5aea1a-874d-4603-a4bc-96a0a7b38446',
    sourceId: '554ac39e-e3fe-47fe-b233-965d2a147832',
    uniqueId: '96fdda7c-d067-4183-912e-bf5ee74998a8',
  },
  folder: {
    patientId: 'f64ffdf0-4b97-4e06-b79f-a52b38ec2f8a',
    uniqueId: '75df8f67-9973-4fbe-a900-df66cefecc5a',
  },
  association: {},
};

export const NODES = {
  set: 'urn:uuid:a54d6aa5-d40d-43f9-88c5-b4633d873bdd',
  folder: 'urn:uuid:d9d542f3-6cc4-48b6-8870-ea235fbc94c2',
};

/** `bytes` are its Document. A slot is a string or a list, and an author is an object of slots. */
export function documentEntry(patientId, { slots, ...fields } = {}) {
  return {
    kind: 'entry',
    id: uuid(),
    objectType: 'urn:uuid:7edca82f-054d-47f2-a032-9b2a5b5186c1',
    mimeType: 'text/plain',
    bytes: HELLO,
    patientId,
    uniqueId: newOid(),
    classCode: code('report'),
    typeCode: code('18842-5', '2.16.840.1.113883.6.1'),
    formatCode: code('urn:ihe:iti:xds:2017:mimeTypeSufficient', '1.3.6.1.4.1.19376.1.2.3'),
    confidentialityCode: code('N', '2.16.840.1.113883.5.25'),
    healthcareFacilityTypeCode: code('hospital'),
    practiceSettingCode: code('cardiology'),
    ...fields,
    slots: {
      creationTime: '20240301100000',
      languageCode: 'en-GB',
      sourcePatientId: cx('local-1', '2.999.8'),
      ...slots,
    },
  };
}

export function submissionSet(patientId, { slots, ...fields } = {}) {
  return {
    kind: 'set',
    id: uuid(),
    node: NODES.set,
    patientId,
    uniqueId: newOid(),
    sourceId: '2.999.1',
    contentTypeCode: code('discharge'),
    ...fields,
    slots: { submissionTime: '20240302120000', ...slots },
  };
}

export function folder(patientId, fields = {}) {
  const own = { patientId, uniqueId: newOid(), title: 'Episode', codeList: code('episode') };
  return { kind: 'folder', id: uuid(), node: NODES.folder, ...own, ...fields };
}

/** Each end is an object or an id. `type` is HasMember, or the last word of one of IHE's. */
export function association(type, source, target, fields = {}) {
  return {
    kind: 'association',
    id: uuid(),
    associationType: type === 'HasMember' ? HAS_MEMBER : `urn:ihe:iti:2007:AssociationType:${type}`,
    sourceObject: source.id ?? source,
    targetObject: target.id ?? target,
    ...fields,
  };
}

export function member(set, target, status = target.kind === 'entry' ? 'Original' : undefined) {
  return association('HasMember', set, target, { slots: { SubmissionSetStatus: status } });
}

/** The set and its objects, with a HasMember to each but the relationships. */
export function submission(set, ...objects) {
  const members = objects.filter(
    ({ associationType = HAS_MEMBER }) => associationType === HAS_MEMBER,
  );
  return [set, ...objects, ...members.map((object) => member(set, object))];
}

export const escape = (text) =>
  String(text).replace(/[&<>"\t\n\r]/g, (mark) => `&#${mark.charCodeAt(0)};`);

export function element(name, attributes = {}, ...content) {
  const given = Object.entries(attributes).filter(([, value]) => value !== undefined);
  const written = given.map(([key, value]) => ` ${key}="${escape(value)}"`).join('');
  return `<${name}${written}>${content.flat(2).join('')}</${name}>`;
}

const listed = (value) => [value ?? []].flat();

export function slotXml(name, values) {
  const items = listed(values).map((value) => element('r:Value', {}, escape(value)));
  return element('r:Slot', { name }, element('r:ValueList', {}, items));
}

const slotsXml = (slots = {}) =>
  Object.entries(slots).flatMap(([name, values]) =>
    values === undefined ? [] : slotXml(name, values),
  );

const textXml = (name, value) =>
  value === undefined ? '' : element(name, {}, element('r:LocalizedString', { value }));

/** A string is taken to be XML already, and so is an object's `inner`. */
export function objectXml(object) {
  if (typeof object === 'string') return object;
  const {
    kind,
    id,
    objectType,
    mimeType,
    status,
    lid,
    associationType,
    sourceObject,
    targetObject,
  } = object;
  const name = { entry: 'ExtrinsicObject', association: 'Association' }[kind] ?? 'RegistryPackage';
  const classification = (attributes, ...content) =>
    element(
      'r:Classification',
      { id: randomUUID(), classifiedObject: id, ...attributes },
      ...content,
    );
  return element(
    `r:${name}`,
    { id, lid, objectType, mimeType, status, associationType, sourceObject, targetObject },
    slotsXml(object.slots),
    textXml('r:Name', object.title),
    textXml('r:Description', object.comments),
    Object.entries(CLASSIFICATIONS[kind]).map(([attribute, scheme]) =>
      listed(object[attribute]).map((item) => {
        const own = {
          classificationScheme: `urn:uuid:${scheme}`,
          nodeRepresentation: item.value ?? '',
        };
        return attribute === 'authors'
          ? classification(own, slotsXml(item))
          : classification(
              { ...own, ...(item.id && { id: item.id }) },
              slotsXml({ codingScheme: item.scheme }),
              textXml('r:Name', item.display),
            );
      }),
    ),
    object.node ? classification({ classificationNode: object.node }) : '',
    object.inner ?? '',
    Object.entries(IDENTIFIERS[kind]).map(([attribute, scheme]) =>
      listed(object[attribute]).map((value) =>
        element('r:ExternalIdentifier', {
          id: randomUUID(),
          registryObject: id,
          identificationScheme: `urn:uuid:${scheme}`,
          value,
        }),
      ),
    ),
  );
}

export function submitXml(objects) {
  const namespaces = { 'xmlns:l': `${REGREP}:xsd:lcm:3.0`, 'xmlns:r': `${REGREP}:xsd:rim:3.0` };
  return element(
    'l:SubmitObjectsRequest',
    namespaces,
    element('r:RegistryObjectList', {}, objects.map(objectXml)),
  );
}
