import { randomBytes, randomUUID } from 'node:crypto';

export const PATIENTS = 500;
export const HITS = 20;
export const DOCUMENT_BYTES = 16 * 1024;
export const CONTENT_TYPE = 'application/pdf';
export const RECIPIENT = 'Practitioner/bench';

type Resource = Record<string, unknown> & { resourceType: string };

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

/** A manifest, then its documents with full metadata, and then their bytes, which do not compress. */
export function submission(
  patientId: string,
  documents = 1,
  documentBytes = DOCUMENT_BYTES,
): { bundle: object; contents: Buffer[] } {
  const now = new Date().toISOString();
  const contents = Array.from({ length: documents }, () => randomBytes(documentBytes));
  const binaries = contents.map((bytes) =>
    entryFor({ resourceType: 'Binary', contentType: CONTENT_TYPE, data: bytes.toString('base64') }),
  );
  const members = binaries.map(({ fullUrl }) => entryFor(document(patientId, fullUrl, now)));
  const urls = members.map(({ fullUrl }) => fullUrl);
  const entry = [entryFor(manifest(patientId, urls, now)), ...members, ...binaries];
  return { bundle: { resourceType: 'Bundle', type: 'transaction', entry }, contents };
}

function entryFor(resource: Resource): { fullUrl: string; resource: Resource; request: object } {
  const request = { method: 'POST', url: resource.resourceType };
  return { fullUrl: `urn:uuid:${randomUUID()}`, resource, request };
}

function manifest(patientId: string, documentUrls: string[], now: string): Resource {
  return {
    resourceType: 'DocumentManifest',
    masterIdentifier: uniqueId(),
    status: 'current',
    type: snomed('225728007', 'Accident and Emergency department'),
    subject: { reference: `Patient/${patientId}` },
    created: now,
    recipient: [{ reference: RECIPIENT }],
    source: 'urn:oid:2.999.2',
    content: documentUrls.map((reference) => ({ reference })),
  };
}

function document(patientId: string, binaryUrl: string, now: string): Resource {
  return {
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
    subject: { reference: `Patient/${patientId}` },
    date: now,
    author: [{ reference: '#author' }],
    description: 'Discharge summary',
    securityLabel: [
      coded('http://terminology.hl7.org/CodeSystem/v3-Confidentiality', 'N', 'normal'),
    ],
    content: [
      {
        attachment: {
          contentType: CONTENT_TYPE,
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
}
