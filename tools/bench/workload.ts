import { randomBytes, randomUUID } from 'node:crypto';

export const PATIENTS = 500;
export const HITS = 20;
export const DOCUMENT_BYTES = 16 * 1024;
export const RECIPIENT = 'Practitioner/bench';

const coded = (system: string, code: string, display: string): object => ({
  coding: [{ system, code, display }],
});
const loinc = (code: string, display: string): object => coded('http://loinc.org', code, display);
const snomed = (code: string, display: string): object =>
  coded('http://snomed.info/sct', code, display);
const uniqueId = (): object => ({ system: 'urn:ietf:rfc:3986', value: `urn:uuid:${randomUUID()}` });

export function patient(id: string): object {
  return {
    resourceType: 'Patient',
    id,
    identifier: [{ system: 'urn:oid:2.999.1', value: id }],
    name: [{ family: 'Example', given: [id] }],
  };
}

/** A manifest, one document with full metadata, and bytes that do not compress. */
export function submission(patientId: string): { bundle: object; bytes: Buffer } {
  const bytes = randomBytes(DOCUMENT_BYTES);
  const [manifestUrl, documentUrl, binaryUrl] = [1, 2, 3].map(() => `urn:uuid:${randomUUID()}`);
  const subject = { reference: `Patient/${patientId}` };
  const now = new Date().toISOString();
  const contentType = 'application/pdf';

  const manifest = {
    resourceType: 'DocumentManifest',
    masterIdentifier: uniqueId(),
    status: 'current',
    type: snomed('225728007', 'Accident and Emergency department'),
    subject,
    created: now,
    recipient: [{ reference: RECIPIENT }],
    source: 'urn:oid:2.999.2',
    content: [{ reference: documentUrl }],
  };
  const document = {
    resourceType: 'DocumentReference',
    contained: [
      {
        resourceType: 'Practitioner',
        id: 'author',
        name: [{ family: 'Example', given: ['Grace'] }],
      },
      { ...patient(patientId), id: 'source' },
    ],
    masterIdentifier: uniqueId(),
    status: 'current',
    type: loinc('18842-5', 'Discharge summary'),
    category: [loinc('34109-9', 'Note')],
    subject,
    date: now,
    author: [{ reference: '#author' }],
    description: 'Discharge summary',
    securityLabel: [
      coded('http://terminology.hl7.org/CodeSystem/v3-Confidentiality', 'N', 'normal'),
    ],
    content: [
      {
        attachment: {
          contentType,
          language: 'en',
          url: binaryUrl,
          title: 'Discharge summary',
          creation: now,
        },
        format: {
          system: 'http://ihe.net/fhir/ihe.formatcode.fhir/CodeSystem/formatcode',
          code: 'urn:ihe:iti:xds-sd:pdf:2008',
        },
      },
    ],
    context: {
      period: { start: now, end: now },
      facilityType: snomed('22232009', 'Hospital'),
      practiceSetting: snomed('394802001', 'General medicine'),
      sourcePatientInfo: { reference: '#source' },
    },
  };
  const binary = { resourceType: 'Binary', contentType, data: bytes.toString('base64') };

  const entry = (
    [
      [manifestUrl, manifest],
      [documentUrl, document],
      [binaryUrl, binary],
    ] as const
  ).map(([fullUrl, resource]) => {
    return { fullUrl, resource, request: { method: 'POST', url: resource.resourceType } };
  });
  return { bundle: { resourceType: 'Bundle', type: 'transaction', entry }, bytes };
}
