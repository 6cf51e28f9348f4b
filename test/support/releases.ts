import { HELLO, uniqueId } from './fixtures.js';

export const V3 = 'http://hl7.org/fhir/v3';
export const crossVersion = (version, path) =>
  `http://hl7.org/fhir/${version}/StructureDefinition/extension-${path}`;

export const concept = (code, system = 'http://loinc.org') => ({ coding: [{ system, code }] });

/** A document as DSTU2 and STU3 both have it. */
export function olderDocument({ reference }, fields = {}) {
  return {
    resourceType: 'DocumentReference',
    masterIdentifier: uniqueId(),
    status: 'current',
    type: concept('18842-5'),
    class: concept('11488-4'),
    subject: { reference },
    created: '2020-05-01',
    indexed: '2024-03-01T10:00:00Z',
    content: [{ attachment: { contentType: 'text/plain', data: HELLO.toString('base64') } }],
    ...fields,
  };
}

/** Likewise a manifest. A member is an entry, or else a `content` as it stands. */
export function olderManifest({ reference }, members, fields = {}) {
  return {
    resourceType: 'DocumentManifest',
    masterIdentifier: uniqueId(),
    status: 'current',
    subject: { reference },
    content: members.map((item) =>
      item.fullUrl ? { pReference: { reference: item.fullUrl } } : item,
    ),
    ...fields,
  };
}
