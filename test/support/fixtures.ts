import { createHash, randomUUID } from 'node:crypto';

export const HELLO = Buffer.from('hello');
export const HELLO_HASH = 'qvTGHdzF6KLavt4PO0gs2a6pQ00=';
export const EVERY_BYTE = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));

export const urn = () => `urn:uuid:${randomUUID()}`;
export const uniqueId = () => ({ system: 'urn:ietf:rfc:3986', value: urn() });
export const someRecipient = () => `Practitioner/${randomUUID()}`;
export const sha1 = (bytes, encoding = 'base64') =>
  createHash('sha1').update(bytes).digest(encoding);
export const token = ({ system, value }) => encodeURIComponent(`${system}|${value}`);

export function patient(fields = {}) {
  return {
    resourceType: 'Patient',
    identifier: [{ system: 'https://hospital.example/mrn', value: randomUUID() }],
    ...fields,
  };
}

/** A subject may be given as a registered patient, or as any Reference. */
function subjectOf(subject) {
  return subject.reference ? { reference: subject.reference } : subject;
}

/** A document with its bytes inline, unless `attachment` gives a url. */
export function document(subject, { bytes = HELLO, attachment = {}, ...fields } = {}) {
  const data = attachment.url ? undefined : bytes.toString('base64');
  return {
    resourceType: 'DocumentReference',
    masterIdentifier: uniqueId(),
    status: 'current',
    subject: subjectOf(subject),
    content: [{ attachment: { contentType: 'text/plain', data, ...attachment } }],
    ...fields,
  };
}

export function manifest(subject, members, fields = {}) {
  return {
    resourceType: 'DocumentManifest',
    masterIdentifier: uniqueId(),
    status: 'current',
    subject: subjectOf(subject),
    content: members.map((member) => ({ reference: member.fullUrl ?? member })),
    ...fields,
  };
}

export function binary(bytes = HELLO, contentType = 'text/plain') {
  return { resourceType: 'Binary', contentType, data: bytes.toString('base64') };
}

export function entry(resource, request = {}) {
  return {
    fullUrl: urn(),
    resource,
    request: { method: 'POST', url: resource.resourceType, ...request },
  };
}

export function transaction(entries) {
  return { resourceType: 'Bundle', type: 'transaction', entry: entries };
}

/** The entries of a set: its manifest, and then one document for each of `documents`. */
export function set(subject, { documents = [{}], to, ...fields } = {}) {
  const members = documents.map((own) => entry(document(subject, own)));
  const recipient = to && [to].flat().map((reference) => ({ reference }));
  return [entry(manifest(subject, members, { recipient, ...fields })), ...members];
}

export function relatesTo(code, target) {
  return { relatesTo: [{ code, target: { reference: target.fullUrl ?? target } }] };
}

export function fhirPathPatch(path, value) {
  const part = [
    { name: 'type', valueCode: 'replace' },
    { name: 'path', valueString: path },
    { name: 'value', valueCode: value },
  ];
  return { resourceType: 'Parameters', parameter: [{ name: 'operation', part }] };
}
